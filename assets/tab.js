// Writes the settings to the address bar, and tells the server what it cannot see: that this tab had a session
// before, that the connection is back, or that Back or Forward was pressed.

const STORED = "ptcore-tab";
const STREAMLITS_OWN = /^embed(_options)?=/;

// If the browser's settings forbid storage, a reload starts from the link alone.
function stored(value) {
  try {
    if (value) sessionStorage.setItem(STORED, JSON.stringify(value));
    return JSON.parse(sessionStorage.getItem(STORED));
  } catch {
    return null;
  }
}

const parameters = () => location.search.slice(1).split("&").filter(Boolean);
const ourQuery = () => parameters().filter((each) => !STREAMLITS_OWN.test(each)).join("&");

function write(query, step) {
  if (query === ourQuery()) return;
  const whole = [query, ...parameters().filter((each) => STREAMLITS_OWN.test(each))].join("&");
  history[step ? "pushState" : "replaceState"]({}, "", `${location.pathname}?${whole}${location.hash}`);
}

// `moved` says that the address is the visitor's doing, and the server has yet to answer it.
function watch() {
  const tab = { known: stored(), number: 0, moved: true };
  tab.report = () => {
    tab.number++;
    tab.send?.("report", { ...tab.known, number: tab.number, moved: tab.moved, query: ourQuery() });
  };
  addEventListener("popstate", () => {
    tab.moved = tab.travelling = true;
    tab.report();
  });
  // When Back is pressed twice, the late answer to the first press would have Streamlit add its page anew.
  const push = history.pushState.bind(history);
  history.pushState = (...entry) => tab.travelling || push(...entry);
  addEventListener("click", () => (tab.travelling = false), true);
  // As the connection drops, so that a new session's first request holds no old report. And as it returns,
  // since Streamlit asks for no run if the page was at rest, and a new session knows none of its buttons.
  const app = document.querySelector(".stApp");
  if (app) new MutationObserver(tab.report).observe(app, { attributeFilter: ["data-test-connection-state"] });
  tab.unreported = Boolean(tab.known);
  return tab;
}

function receive({ data: link, setStateValue }) {
  const tab = (window.ptcoreTab ??= watch());
  // It is mounted twice: before the page, to report, and after it, with the query to write.
  if (!link.query) {
    tab.send = setStateValue;
    if (tab.unreported) tab.report();
    tab.unreported = false;
    // A change of page empties the query, and the new page may be slow to finish.
    if (tab.last && !ourQuery()) write(tab.last.query, false);
    return;
  }
  // What the server wrote before it heard the last report is out of date.
  if (tab.unreported || link.heard !== tab.number) return;
  const alike = tab.last?.page === link.page && tab.last.heard === link.heard;
  write(link.query, alike && tab.last.changes !== link.changes);
  // Streamlit keeps the scroll position within a page, which would open the next lesson at its end.
  if (tab.last && tab.last.lesson !== link.lesson) document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0);
  tab.known = { token: link.token, had: link.had };
  stored(tab.known);
  tab.last = link;
  tab.moved = tab.travelling = false;
}
