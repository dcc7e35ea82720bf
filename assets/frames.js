// Asks the server for the next live frame, once the last is on the screen.

const RETRY_MS = 5000; // a request is lost if the connection drops

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
// A hidden tab is never painted, so it asks for nothing.
const painted = () => new Promise(requestAnimationFrame);
const drawing = () => document.hidden || document.querySelector(".pt-waiting, .pt-chart[aria-busy=true]");

// Until the server answers a change of page, Streamlit sends every request in the old page's name. One that
// follows the change undoes it, or blanks the new page. So none may follow it.
function watchForLeaving() {
  const state = { leaving: () => false, sending: false };
  const hold = (ms, still) => {
    const until = performance.now() + ms;
    state.leaving = () => performance.now() < until && still();
  };
  const clicked = (event) => {
    const link = event.target.closest("a[href]");
    const from = location.pathname;
    if (link?.origin !== location.origin || link.pathname === from) return;
    if (!state.sending) return hold(30_000, () => event.defaultPrevented && location.pathname === from);
    event.preventDefault();
    event.stopPropagation();
    setTimeout(() => link.click());
  };
  addEventListener("click", clicked, true);
  addEventListener("popstate", () => hold(2000, () => true));
  return state;
}

export default function ({ data, parentElement, setTriggerValue }) {
  const page = (window.ptcorePage ??= watchForLeaving());
  parentElement.pace = data;
  const current = () => parentElement.isConnected && parentElement.pace === data;
  const began = performance.now();
  (async () => {
    do await painted();
    while (current() && drawing());
    // A browser that is slow to draw gets twice as long again, for its user and for a server beside it.
    const busy = Math.min(performance.now() - began, 2000);
    await pause(Math.max(1000 * data?.seconds - busy, data?.rests ? 2 * busy : 0));
    while (data?.frame && current()) {
      const asking = !document.hidden && !page.leaving();
      if (asking) {
        setTriggerValue("next", data.frame);
        page.sending = true; // Streamlit sends it from a timer, which this one follows
        setTimeout(() => (page.sending = false));
      }
      await pause(asking ? RETRY_MS : 200);
    }
  })();
}
