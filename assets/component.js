// Ends the script of every component, and hands it the server's data in the order in which they were sent.
// Streamlit awaits an import before each call, so while the script loads, a later call can overtake an earlier one.

export default function (component) {
  const { data, parentElement } = component;
  if (data.sent < parentElement.lastSent) return;
  parentElement.lastSent = data.sent;
  receive(component);
}
