"""A visitor who does things at random, and checks after each that nothing is lost or garbled."""

import random
import re
import time
from collections import Counter
from urllib.parse import parse_qsl, urlparse

from playwright.sync_api import TimeoutError as Late

from tests.browser.steps import PAGES, Line, choose, fill

SESSION_SECONDS = 2
PATIENCE_SECONDS = 60
PATHS = {name: "/" + name.lower().replace(" ", "_") * (name != "Compare") for name in PAGES}
SLOTS = dict.fromkeys(("Compare", "Schedules", "Mixing", "Time to solution"), "comparison")
SLOTS["Diagnose"] = "diagnosis"
CLASSES = {"wishart": "Wishart", "sk-bimodal": "(SK), ±1"}
DEFAULTS = {"problem": "wishart", "methods": "geometric,inverse-linear,energy,feedback", "step": "swap"}
LESSONS = {"swap": "The swap", "1": "Getting stuck", "2": "Wandering", "3": "Overlap"}
LOOK = """slot => {
    const all = selector => [...document.querySelectorAll(selector)]
        .filter(e => !e.closest('[data-stale=true]'));
    const text = selector => all(selector).map(each => each.textContent).join(' ');
    const field = label => all(`input[aria-label$="${label}"]`)[0]?.value;
    const chosen = name => all(`[class*="st-key-${name}-"] button`)
        .filter(each => each.ariaChecked === 'true' || each.ariaPressed === 'true')
        .map(each => each.textContent);
    const app = document.querySelector('.stApp')?.dataset ?? {};
    return {
        url: location.href,
        ready: app.testConnectionState === 'CONNECTED' && app.testScriptState === 'notRunning',
        title: text('h1'),
        errors: text('[data-testid=stException], [data-testid=stAlertContentError], [role=dialog] h2'),
        problem: field('Problem'), size: field('Spins'), seed: field('Seed'), replicas: field('Replicas M'),
        effort: chosen('effort')[0], moves: chosen('moves')[0], methods: chosen('methods'),
        step: chosen('step')[0],
        status: text(`.st-key-controls-${slot} [data-testid=stProgress]`),
        active: all(`.st-key-stop-${slot} button:enabled`).length > 0,
        label: all(`.st-key-messages-${slot} [data-testid=stCaptionContainer]`)[0]?.textContent ?? '',
        stale: text(`.st-key-messages-${slot}`).includes('stale'),
        table: text('.pt-table'),
        refine: text('button').includes('Refine'),
    };
}"""


def place(url):
    """The page, and the settings that a person chose. The tuning is fitted by the page."""
    parts = urlparse(url)
    return parts.path, DEFAULTS | {name: value for name, value in parse_qsl(parts.query) if name != "tuning"}


def words_for(slot, settings):
    """The label that a result with these settings must have."""
    words = [f"{settings['problem']} {settings['size']}, seed {settings['seed']}"]
    if slot == "comparison":
        words += [f"{settings['replicas']} replicas"] if "replicas" in settings else []
        words += [settings["methods"].replace(",", ", ")] * (settings["methods"] != DEFAULTS["methods"])
        words += [f"effort {settings['effort']}"]
        if times := settings.get("refine"):
            words.append("refined " + {"1": "once", "2": "twice"}.get(times, f"{times} times"))
        words += [f"{float(settings['race']):g} s of racing"] if settings["effort"] == "custom" else []
    return " · ".join(words)


def without_tuning(label):
    return re.sub(r" · [\d,]+ sweeps of tuning", "", label)


class Walk:
    def __init__(self, visit, url, seed):
        self.visit, self.url, self.random = visit, url, random.Random(seed)
        self.page, self.links, self.taken, self.trail = None, [], Counter(), []
        self.fresh_seed = 1000 * seed

    @property
    def name(self):
        return next(name for name, path in PATHS.items() if path == self.history[-1][0])

    @property
    def settings(self):
        return self.history[-1][1]

    def look(self):
        return self.page.evaluate(LOOK, SLOTS.get(self.name, "none"))

    def arrive(self, path=None, **changes):
        settings = {name: value for name, value in (self.settings | changes).items() if value is not None}
        self.history.append((path or self.history[-1][0], settings))

    def remember(self):
        """Settings that were refined before come back refined."""
        self.refined[self.plain(self.settings)] = self.settings.get("refine")

    def open(self, link):
        if not self.page or self.random.random() < 0.5:
            if self.page:
                self.page.close()
            self.page = self.visit("about:blank")
            self.line, self.history, self.finished, self.refined = Line(self.page), [], {}, {}
        else:
            self.remember()
        if link != self.page.url:
            self.history.append(place(link))
        self.page.goto(link)

    def open_a_cold_link(self):
        pick = self.random.choice
        self.fresh_seed += 1
        instance = f"problem={pick(list(CLASSES))}&size={pick([24, 32, 48])}&seed={self.fresh_seed}"
        effort = pick(["fit", "fit", "quick", "custom"])  # the last waits for Run
        rest = f"methods=geometric,feedback&effort={effort}&race=200.0&step=1"
        self.open(f"{self.url}{pick(list(PATHS.values()))}?{instance}&replicas=8&{rest}")

    def open_a_warm_link(self):
        self.open(self.random.choice(self.links[-10:]))

    def change_page(self):
        name = self.random.choice([name for name in PAGES if name != self.name])
        self.page.get_by_role("link", name=name, exact=True).click()
        self.arrive(PATHS[name])

    def change_a_setting(self):
        comparing = SLOTS.get(self.name) == "comparison"
        choices = {"seed": ["1", "2", "3"]} | ({"step": list(LESSONS)} if self.name == "Learn" else {})
        choices |= {"size": ["16", "32"], "problem": list(CLASSES)} if self.name in SLOTS else {}
        if comparing:
            choices |= {"replicas": ["6", "8", "10"], "effort": ["fit", "quick"]}
            choices["methods"] = ["geometric,feedback", "geometric,feedback,barrier"]
        if self.name == "Studies":
            choices = {"percentile": ["75", "90"]}
        name = self.random.choice(list(choices))
        value = self.random.choice([each for each in choices[name] if each != self.settings.get(name)])
        changes = {name: value}
        if name in ("seed", "replicas"):
            fill(self.page, {"seed": "Seed", "replicas": "Replicas M"}[name], value)
        elif name == "size":
            self.page.get_by_role("combobox", name="Spins").fill(value)
            # Enter would take the list's first option, if it came before the list was filtered.
            self.page.get_by_role("option", name=re.compile(rf"\b{value}$")).first.click()
        elif name == "methods":
            self.page.get_by_test_id("stSidebar").get_by_text("barrier", exact=True).click()
        elif name == "problem":
            choose(self.page, "Problem", CLASSES[value])
            changes |= {"size": {"wishart": "64", "sk-bimodal": "256"}[value], "replicas": None}
        else:
            self.page.get_by_role("radio", name=LESSONS.get(value, value), exact=True).click()
        if name not in ("step", "percentile"):
            self.remember()
            changes["refine"] = self.refined.get(self.plain(self.settings | changes))
        self.arrive(**changes)

    @staticmethod
    def plain(settings):
        return tuple(
            settings.get(name) for name in ("problem", "size", "seed", "replicas", "effort", "methods")
        )

    def control(self, name):
        return (
            self.page.locator(f".st-key-controls-{SLOTS[self.name]}")
            .get_by_role("button", name=name, exact=True)
            .first
        )

    def run(self):
        results = self.finished.get(SLOTS[self.name], {})
        if (label := words_for(SLOTS[self.name], self.settings)) in results:
            results[label] = None  # it is measured afresh
        self.control("Run").click()

    def stop(self):
        """The work may end before the click. A Refine that is stopped in time takes its setting back."""
        try:
            self.control("Stop").click(timeout=1500)
        except Late:
            return
        self.until(lambda now: not now["active"] or "it did not stop")
        if place(self.page.url) != self.history[-1]:
            self.arrive(refine=None if (times := int(self.settings["refine"])) == 1 else str(times - 1))

    def refine(self):
        self.page.get_by_role("button", name="Refine").first.click()
        self.arrive(refine=str(int(self.settings.get("refine", 0)) + 1))

    def wait(self):
        self.until(lambda now: not now["active"] or "it did not finish", 4 * PATIENCE_SECONDS)

    def reload(self):
        self.page.reload()

    def back(self):
        self.remember()
        self.history.pop()
        self.page.evaluate("setTimeout(() => history.back())")

    def lose_the_connection(self):
        self.line.cut()
        self.page.wait_for_timeout(1000 * self.random.choice([0.2, SESSION_SECONDS + 1]))
        self.line.restore()

    def until(self, verdict, seconds=PATIENCE_SECONDS):
        """`verdict` gives True, or what is wrong. It must hold at two looks in a row."""
        deadline, good = time.monotonic() + seconds, 0
        while good < 2:
            self.page.wait_for_timeout(200)
            try:
                now = self.look()
            except Exception as error:  # a document is being replaced
                now, wrong = {}, str(error)
            else:
                assert not now["errors"], (now, self.trail[-8:])
                wrong = verdict(now)
            good = good + (now["ready"] or now["active"]) if wrong is True else 0
            assert time.monotonic() < deadline, (wrong, now, self.history[-1], self.trail[-8:])
        return now

    def agreement(self, now):
        settings, slot = self.settings, SLOTS.get(self.name)
        if place(now["url"]) != self.history[-1] or now["title"] != PAGES[self.name]:
            return "the URL or the page is not the one that was chosen"
        controls = {"seed": settings["seed"]} if self.name not in ("Studies", "Your simulation") else {}
        if slot:
            controls |= {"size": settings["size"], "moves": "single"}
            if CLASSES[settings["problem"]] not in (now["problem"] or ""):
                return "the sidebar shows another problem"
        if slot == "comparison":
            controls |= {"effort": settings["effort"], "replicas": settings.get("replicas", "")}
            controls["methods"] = settings["methods"].split(",")
        if self.name == "Learn" and now["step"] != LESSONS[settings["step"]]:
            return "another lesson is open"
        if any(now[name] != value for name, value in controls.items()):
            return f"the controls differ from {controls}"
        if slot and now["label"]:
            label, wanted = self.label_of(now), words_for(slot, settings)
            behind = "They stay until" in now["label"]  # the answer from before a Refine
            if behind and not now["stale"]:
                label, wanted = (re.sub(" · refined.*", "", each) for each in (label, wanted))
            if (label != wanted) != now["stale"]:
                return f"the label or its warning does not fit {wanted}"
        return True if not slot or now["status"] else "there are no controls"

    @staticmethod
    def label_of(now):
        return without_tuning(re.search(r"for (.*?)\.( |$)", now["label"])[1])

    def check_results(self, now):
        """Each finished result is on screen, unchanged, or among the tab's other results."""
        if not (slot := SLOTS.get(self.name)) or now["active"]:
            return
        results, shown = self.finished.setdefault(slot, {}), None
        if now["label"].startswith("Results for"):
            table = results.pop(shown := self.label_of(now), None)
            assert not table or not now["table"] or table == now["table"], (shown, self.trail[-8:])
            results[shown] = now["table"] or table
        # A few may have finished unseen, and the tab keeps only so many.
        if missing := [label for label in list(results)[-3:] if label != shown]:
            self.page.locator(f".st-key-controls-{slot}").get_by_role("button", name="Your other").click()
            others = self.page.get_by_test_id("stPopoverBody")
            others.get_by_text("This tab keeps").wait_for()
            listed = without_tuning(others.text_content())
            self.page.keyboard.press("Escape")
            for label in missing:
                assert f"{label} (finished" in listed, (label, listed, self.trail[-8:])
        if self.name != "Diagnose" and shown and not now["stale"]:
            self.links.append(now["url"])

    def choices(self, now):
        slot, idle = self.name in SLOTS, not now["active"]
        return {
            self.open_a_cold_link: 1,
            self.open_a_warm_link: 1.5 * bool(self.links),
            self.change_page: 3,
            self.change_a_setting: 3 * (self.name != "Your simulation"),  # a link holds none of its own
            self.run: 2.5 * slot,
            self.stop: 4 * (not idle),
            self.wait: 3 * (not idle),
            self.refine: 8 * (idle and now["refine"]),
            self.reload: 1.5,
            self.back: 2.5 * (len(self.history) > 1),
            self.lose_the_connection: 1.5,
        }

    def take(self, steps):
        step = self.open_a_cold_link
        for number in range(steps):
            step()
            self.taken[step.__name__] += 1
            self.trail.append(f"{number}: {step.__name__} to {self.history[-1]}")
            print(self.trail[-1], flush=True)
            now = self.until(self.agreement)
            self.check_results(now)
            weights = self.choices(now)
            (step,) = self.random.choices(list(weights), list(weights.values()))
