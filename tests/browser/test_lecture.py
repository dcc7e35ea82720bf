"""The players, and the lessons on a projector and on a phone."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from ptcore.experiments.learn import double_well, lessons
from ptcore.ui.views.lessons import WORDS
from tests.browser.steps import button, drawn, finished, seen, settled

# Notes the lines of the canvas's latest frame.
OVERHEAR = """() => {
    const pen = document.querySelector('.pt-player canvas').getContext('2d');
    const hooks = {
        clearRect: () => window.lines = [],
        moveTo: (...point) => lines.push({colour: pen.strokeStyle, points: [point]}),
        lineTo: (...point) => lines.at(-1)?.closed || lines.at(-1)?.points.push(point),
        stroke: () => lines.forEach(line => line.closed = true),
    };
    for (const [name, hook] of Object.entries(hooks)) {
        const draw = pen[name].bind(pen);
        pen[name] = (...given) => (hook(...given), draw(...given));
    }
}"""
# The visible texts whose contrast with what lies behind them is under 4.5:1. Disabled controls are exempt.
FAINT = """() => {
    const pen = new OffscreenCanvas(1, 1).getContext('2d', {willReadFrequently: true});
    const paint = (colour, alpha) => {
        Object.assign(pen, {fillStyle: colour, globalAlpha: alpha}).fillRect(0, 0, 1, 1);
        const [r, g, b] = [...pen.getImageData(0, 0, 1, 1).data].map(each => each / 255)
            .map(each => each <= 0.04045 ? each / 12.92 : ((each + 0.055) / 1.055) ** 2.4);
        return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
    };
    const texts = document.createTreeWalker(document.querySelector('.stApp'), NodeFilter.SHOW_TEXT);
    const found = [];
    while (texts.nextNode()) {
        const text = texts.currentNode.data.trim(), own = texts.currentNode.parentElement;
        if (!/\\w/.test(text) || !own.checkVisibility({opacityProperty: true, visibilityProperty: true})
            || own.closest(':disabled, [data-disabled], [aria-hidden=true]:not(.katex-html)')) continue;
        const above = [], {x, y, width, height} = own.getBoundingClientRect();
        for (let each = own; each; each = each.parentElement) above.unshift(each);
        let alpha = 1, behind = paint('#fff', 1), look;
        for (const each of above) {
            const box = each.getBoundingClientRect(), [across, down] = [x + width / 2, y + height / 2];
            alpha *= (look = getComputedStyle(each)).opacity;
            // A slider's value floats above the thumb that holds it.
            const under = across >= box.left && across <= box.right && down >= box.top && down <= box.bottom;
            if (under || box.height > 40) behind = paint(look.backgroundColor, alpha);
        }
        const ink = paint(own.closest('svg') ? look.fill : look.color, alpha);
        const ratio = Math.max(ink / behind, behind / ink);
        if (ratio < 4.5) found.push(`${text}: ${ratio.toFixed(2)}`);
    }
    return found;
}"""
# Streamlit loads a component's script from a Blob. This one gets its first data again after all later data.
LATE_FIRST_CALL = """window.Blob = class extends Blob {
    constructor(parts, options) {
        const again = `
            export default (given) => {
                given.parentElement.first ??= given;
                intact(given);
                intact(given.parentElement.first);
                window.overtaken ||= given !== given.parentElement.first;
            };`;
        const ours = options?.type === "text/javascript" && parts[0].includes("st-bidi-ptcore");
        super(ours ? [parts[0].replace("export default", "const intact =") + again] : parts, options);
    }
}"""
HIDE = "hidden => Object.defineProperty(document, 'hidden', {value: hidden, configurable: true})"


def faint(page):
    """A control that has just changed is still fading to its colour."""
    page.mouse.move(0, 0)
    for _ in range(10):
        if not (found := page.evaluate(FAINT)):
            break
        page.wait_for_timeout(300)
    return found


def at(page, step):
    page.get_by_label("Place in the recording").fill(str(step))
    expect(page.locator(".pt-time")).to_contain_text(f" {step:,} of")


def place(page):
    return int(page.get_by_label("Place in the recording").input_value())


def test_the_drawn_swaps_are_those_of_the_simulation(visit, url):
    page = visit("about:blank")
    page.add_init_script(LATE_FIRST_CALL)  # data that reach a script late must not replace newer data
    page.goto(f"{url}/learn?step=2&rungs=4&seed=4")
    page.get_by_label("Colour by direction").check()
    page.get_by_role("slider", name="Number of temperatures").press("ArrowRight")
    seen(page.get_by_text("With 5 temperatures"))
    finished(page)
    assert page.evaluate("window.overtaken")
    expect(page.get_by_label("Colour by direction")).to_be_checked()
    page.get_by_label("Colour by direction").uncheck()
    page.evaluate(OVERHEAR)
    page.get_by_label("Speed").select_option("1")
    at(page, 8)
    simulation = lessons.wandering_replicas(5, 4)
    slots = [simulation.slots()]
    for _ in range(8):
        simulation.advance(1)
        slots.append(simulation.slots())
    lines = page.evaluate("lines")
    # A thread has two points for each sweep. The bold one is drawn twice, once as its outline.
    threads = np.array([line["points"][::2] for line in lines if len(line["points"]) == 17])[:, :, 1]
    rungs = np.rint(4 * (threads.max() - threads) / np.ptp(threads)).astype(int)
    assert set(map(tuple, rungs)) == set(map(tuple, np.transpose(slots)))
    crosses = np.array([line["points"] for line in lines if len(line["points"]) == 2]).mean(axis=1)[::2, 1]
    gaps = (4 * (threads.max() - crosses) / np.ptp(threads)).astype(int)
    assert (np.bincount(gaps, minlength=4) == 8 - 8 * simulation.result().swap_acceptance).all()
    at(page, 2000)
    simulation.advance(2000 - 8)
    expect(page.locator(".pt-trips")).to_have_text(f"Round trips: {simulation.result().round_trips}")


def test_a_player_obeys_the_keyboard_rests_unseen_and_asks_the_server_for_nothing(visit, url):
    page, sent = visit("about:blank"), []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    page.goto(f"{url}/learn?step=swap&seed=2")
    expect(page.locator(".pt-time")).to_have_text("proposal 1 of 6,000")
    settled(page)
    page.on("request", lambda request: request.resource_type == "font" or sent.append(request))
    before, made = len(sent), double_well.propose("metropolis", 2)
    button(page, "Play").focus()
    page.keyboard.press("Tab")
    assert len(set(made.accepted[:6])) == 2
    for step in range(6):
        shown = page.locator(".pt-proposal dd")
        *energies, exponent = (
            f"{x:.2f}".replace("-", "−") for x in (*made.energies[step], made.exponent[step])
        )
        expect(shown).to_have_text([*energies, re.compile("× \\?"), "?", "?"])
        page.keyboard.press("Enter")
        if made.accepted[step]:
            energies = [" → ".join(each) for each in (energies, energies[::-1])]
        outcome = "✓ swapped" if made.accepted[step] else "✗ refused"
        expect(shown).to_have_text([*energies, exponent, re.compile("%"), outcome])
        page.keyboard.press("Enter")
    page.keyboard.press("Shift+Tab")
    page.get_by_label("Speed").select_option("30")
    button(page, "Play").press("Space")
    page.wait_for_function("document.querySelector('.pt-controls input').value > 20")
    page.evaluate(HIDE, True)
    page.evaluate("new Promise(requestAnimationFrame)")  # the slider catches up in the last frame
    hidden_at = place(page)
    page.wait_for_timeout(700)
    assert place(page) == hidden_at
    page.evaluate(HIDE, False)
    page.wait_for_function(f"document.querySelector('.pt-controls input').value > {hidden_at}")
    page.get_by_label("Place in the recording").press("End")
    expect(page.locator(".pt-share")).to_contain_text(f"well: {np.mean(made.positions[:, 0] < 0):.0%}.")
    assert before and len(sent) == before

    page.get_by_role("radio", name="Wandering").click()
    seen(page.locator(".pt-trips"))
    seen(button(page, "Play"))  # this browser asks for reduced motion
    page.emulate_media(reduced_motion="no-preference")
    page.reload()
    seen(button(page, "Pause"))


@pytest.mark.release
def test_the_lessons_fit_a_projector_and_can_be_read_in_both_themes(visit, url):
    page = visit("about:blank")
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(f"{url}/learn")
    for step, words in WORDS.items():
        seen(page.get_by_text(words.lead))
        settled(page)
        if step == "5":
            button(page, "Run").click()
            seen(page.get_by_text(re.compile(r"Your ladder is number \d of 6")))
        if step == "6":
            page.get_by_text("Compare it with a second run").click()
            seen(page.get_by_text("at least one of them is stuck"))
        if step != "swap":
            finished(page)
            drawn(page)
        box = page.locator(".st-key-lesson").bounding_box()
        assert 0 < box["y"] < box["y"] + box["height"] <= 720, step
        expect(page.locator(".katex-error")).to_have_count(0)
        assert faint(page) == []
        if step != "6":
            page.get_by_role("button", name="Next: ").click()
    page.emulate_media(color_scheme="dark")
    page.reload()
    finished(page)
    expect(page.locator(".stApp")).to_have_css("background-color", "rgb(17, 21, 28)")
    assert faint(page) == []


def test_on_a_phone_a_swipe_scrolls_and_no_table_is_cut_off(visit, url):
    page = visit("about:blank")
    page.set_viewport_size({"width": 390, "height": 720})
    touch = page.context.new_cdp_session(page)
    touch.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    page.goto(f"{url}/?effort=quick&slow=False&size=16&methods=geometric")
    finished(page)
    chart, main = page.locator(".pt-plot").first, page.get_by_test_id("stMain")
    chart.scroll_into_view_if_needed()
    box, top = chart.bounding_box(), main.evaluate("main => main.scrollTop")
    for move, kind in enumerate(["touchStart", *["touchMove"] * 8, "touchEnd"]):
        points = [{"x": 250, "y": box["y"] + 160 - 14 * move}] * (kind != "touchEnd")
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    page.wait_for_function(f"document.querySelector('[data-testid=stMain]').scrollTop > {top + 50}")
    assert chart.evaluate("plot => plot.layout.xaxis.autorange")
    fits = "box => box.scrollWidth <= box.clientWidth && box.getBoundingClientRect().right <= 390"
    assert page.locator(".pt-scroll").evaluate(fits)
    page.goto(f"{url}/studies?view=claims")
    assert page.locator(".pt-scroll").evaluate(fits)
    page.goto(f"{url}/learn?step=swap")
    expect(page).to_have_url(re.compile("effort="))
    page.get_by_role("button", name="Next: ").click()
    expect(page.get_by_text(WORDS["1"].lead)).to_be_in_viewport()
