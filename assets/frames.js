// Asks the server for the next live frame, once the last is on the screen.

const RETRY_MS = 5000; // a request is lost if the connection drops

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
// A hidden tab is never painted, so it asks for nothing.
const painted = () => new Promise(requestAnimationFrame);
const drawing = () => document.hidden || document.querySelector(".pt-waiting, .pt-chart[aria-busy=true]");

function receive({ data, parentElement, setTriggerValue }) {
  parentElement.pace = data;
  const current = () => parentElement.isConnected && parentElement.pace === data;
  const began = performance.now();
  (async () => {
    do await painted();
    while (current() && drawing());
    // A browser that is slow to draw gets twice as long again, for its user and for a server beside it.
    const busy = Math.min(performance.now() - began, 2000);
    await pause(Math.max(1000 * data.seconds - busy, data.rests ? 2 * busy : 0));
    while (data.frame && current()) {
      const asking = !document.hidden;
      if (asking) setTriggerValue("next", data.frame);
      await pause(asking ? RETRY_MS : 200);
    }
  })();
}
