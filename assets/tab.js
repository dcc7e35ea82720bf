// Keeps a token in this tab, where it outlives the server's session, and hands it back to a new one.

const NAME = "ptcore-study";

export default function ({ data, setTriggerValue }) {
  try {
    if (data.token) sessionStorage.setItem(NAME, data.token);
    else if (data.gone) sessionStorage.removeItem(NAME);
    else if (sessionStorage.getItem(NAME)) setTriggerValue("back", sessionStorage.getItem(NAME));
  } catch {
    // The browser's settings forbid storage, so a study lasts only as long as its session.
  }
}
