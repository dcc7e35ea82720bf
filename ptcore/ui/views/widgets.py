"""Small pieces that every page uses."""

import re
import runpy
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple

import streamlit as st

from ptcore.charts.markup import markup
from ptcore.errors import InputError
from ptcore.paths import APP_ROOT, ASSETS
from ptcore.reporting import Part
from ptcore.ui.session import settings, tab

Files = dict[str, tuple[str, Callable[[], Any]]]  # by label: its name, and what makes it once it is asked for
_ENTRIES = re.findall(r"^## (.+)\n+([^#]+)", (ASSETS / "glossary.md").read_text("utf-8"), re.M)
TERMS = {term: " ".join(meaning.split()) for term, meaning in _ENTRIES}
_PRESSED = "pressed"  # the key of the `lasting_button` whose press has yet to be answered
_LAST_PRESSED = "last-pressed"  # the same, answered or not


def as_text(text: str) -> str:
    """For Markdown. Links and emoji are found even in escaped text, so a word joiner breaks them up."""
    unlinked = re.sub(r"(:(?=\S)|@|www(?=\.))", "\\1\u2060", " ".join(text.split()), flags=re.I)
    return re.sub(r"([!#$&*<>\[\\\]_`|~+=-])", r"\\\1", unlinked)


def notice(show: Callable[[str], Any], text: str) -> None:
    show(as_text(text))


@contextmanager
def explained() -> Iterator[None]:
    """Shows a user's mistake as a message."""
    try:
        yield
    except InputError as error:
        notice(st.error, str(error))


def heading(title: str, lead: str, terms: Sequence[str]) -> None:
    """Every page begins with this."""
    if tab.KEY not in st.session_state:
        # A server whose very first visitor follows a link to a page runs that page without app.py.
        runpy.run_path(str(APP_ROOT / "app.py"), run_name="__main__")
        st.stop()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(title, anchor=False)
        with st.popover("Terms on this page", icon=":material/menu_book:"):
            st.markdown("\n\n".join(f"**{term[0].upper()}{term[1:]}.** {TERMS[term]}" for term in terms))
    if lead:
        st.markdown(lead)


@cache
def _script(name: str) -> str:
    return (ASSETS / f"{name}.js").read_text("utf-8")


def component(
    name: str, key: str, data: Mapping[str, Any], helpers: Sequence[str] = (), **events: Any
) -> Any:
    """Mounts a script of the assets, whose `receive` gets the data. A key with "unseen-" takes no room."""
    script = "".join(map(_script, (*helpers, name, "component")))
    mount = st.components.v2.component(f"ptcore_{name}", js=script, isolate_styles=False)
    return mount(key=key, data={**data, "sent": time.time()}, **events)


def lasting_button(label: str, key: str, place: Any = st, disabled: bool = False, **look: Any) -> bool:
    """Like `st.button`, whose press is lost if the script reruns before it comes to the button.

    That happens when a tap both leaves a field and presses, or when the work changes its state just then.
    For the same reason, a button must stay on the page when a value that was just typed makes results stale.
    """
    state = st.session_state
    press = {_PRESSED: key, _LAST_PRESSED: key}
    place.button(label, key=key, disabled=disabled, on_click=lambda: state.update(press), **look)
    if pressed := state.get(_PRESSED) == key:
        forget_press()
    return pressed and not disabled


def press_awaits() -> bool:
    return bool(st.session_state.get(_PRESSED))


def press_again() -> None:
    """The session's last press, if it has had one, awaits its answer once more."""
    st.session_state[_PRESSED] = st.session_state.pop(_LAST_PRESSED, None)


def forget_press() -> None:
    """Also after a whole run, so that a press of a button that has gone does not await its return."""
    st.session_state.pop(_PRESSED, None)


def say(*parts: Part) -> None:
    st.html(markup.parts(parts))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    st.html(markup.table(header, rows))


def _marked(make: Callable[[], str]) -> str:
    """Spreadsheets need the byte-order mark to read accented names as UTF-8."""
    text = make()
    return text if text.isascii() else f"\ufeff{text}"


def downloads(files: Files, finished: bool = True) -> None:
    with st.container(horizontal=True, width="content"):
        for label, (name, make) in files.items():
            if not finished:
                label = f"{label}, unfinished"
                name = name.replace(".", "-unfinished.", 1)
            content = partial(_marked, make) if name.endswith(".csv") else make
            st.download_button(label, content, name, on_click="ignore", icon=":material/download:")


class Upload(NamedTuple):
    name: str
    data: bytes
    identity: str


def upload(
    label: str, name: str, megabytes: int, apply: Callable[[Upload | None], None] | None = None
) -> Upload | None:
    """A view of a setting, like `settings.bound`. An uploader cannot be filled, so a caption stands in."""
    most = min(megabytes, st.get_option("server.maxUploadSize"))
    kept = settings.get(name)
    shown = settings.widget(name, kept)

    def changed() -> None:
        given = st.session_state[shown.key]
        file = Upload(given.name, given.getvalue(), given.file_id) if given else None
        (apply or (lambda file: settings.change({name: file})))(file)
        shown.value = file

    with st.container():
        if not st.file_uploader(label, key=shown.key, on_change=changed, max_upload_size=most) and kept:
            st.caption(f"Uploaded earlier: {as_text(kept.name)}")
    return kept


def uploads(
    label: str,
    kept: tuple[Upload, ...],
    megabytes: int,
    apply: Callable[[tuple[Upload, ...]], None],
    lead: str = "Uploaded earlier:",
) -> None:
    """The same for several files. Those that are `kept` from before stay beside new ones, until removed."""
    most = min(megabytes, st.get_option("server.maxUploadSize"))
    shown = settings.widget("files", kept)
    in_the_box = {each.file_id for each in st.session_state.get(shown.key) or ()}
    earlier = [each for each in kept if each.identity not in in_the_box]

    def changed() -> None:
        given = [Upload(each.name, each.getvalue(), each.file_id) for each in st.session_state[shown.key]]
        again = {(each.name, each.data) for each in given}
        files = (*(each for each in earlier if (each.name, each.data) not in again), *given)
        apply(files)
        shown.value = files

    st.file_uploader(
        label, accept_multiple_files=True, key=shown.key, on_change=changed, max_upload_size=most
    )
    if not earlier:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(lead, width="content")
        for file in earlier:
            key = f"remove-{file.identity}"
            if lasting_button(
                as_text(file.name), key, icon=":material/close:", type="tertiary", help="Remove this file"
            ):
                apply(tuple(each for each in kept if each is not file))
                st.rerun()


def choice(
    label: str,
    name: str,
    options: Iterable[Any],
    default: Any = None,
    apply: Callable[[Any], None] | None = None,
    **look: Any,
) -> Any:
    """A row of buttons for a setting. If `options` is a mapping, its values are what they show.

    `default` and `apply` are as in `settings.bound`.
    """
    titles: dict[str, Any] = {"format_func": options.__getitem__} if isinstance(options, Mapping) else {}
    view = settings.bound(name, default, None if default is None else options, apply)
    return st.segmented_control(label, list(options), required=True, **titles | look | view)


def optional_choice(label: str, name: str, titles: Mapping[str, str], unset: str, **look: Any) -> Any:
    """A list for a setting that may be left empty. It then shows `unset`."""
    view = look | settings.bound(name)
    return st.selectbox(
        label, list(titles), index=None, format_func=titles.__getitem__, placeholder=unset, **view
    )
