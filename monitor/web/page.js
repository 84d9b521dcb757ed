// Keeps the page up to date, and says so when it cannot. The buttons work without this script.
"use strict";

const POLL_MS = 2000;
const PATIENCE_MS = 8000;
const warning = document.getElementById("stale");
const nameField = document.getElementById("by");
let version = "";
let touching = false;

async function refresh() {
  try {
    const response = await fetch(location.href, {
      headers: version ? { "If-None-Match": version } : {},
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    if (response.status === 403) return location.reload(); // The link has expired.
    if (response.ok) {
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      // A button that is replaced in the middle of a press would miss it.
      if (!touching) {
        show(page);
        version = response.headers.get("ETag");
      }
    }
    warning.hidden = response.ok || response.status === 304;
  } catch {
    warning.hidden = false;
  }
  setTimeout(refresh, POLL_MS);
}

function show(page) {
  const shown = document.getElementById("live");
  const fresh = page.getElementById("live");
  if (!shown.isEqualNode(fresh)) shown.replaceWith(fresh);
  document.title = page.title;
}

function rememberName() {
  nameField.value ||= localStorage.getItem("name") ?? "";
  nameField.addEventListener("input", () => localStorage.setItem("name", nameField.value));
}

addEventListener("pointerdown", () => (touching = true));
for (const end of ["pointerup", "pointercancel", "contextmenu", "blur"]) {
  addEventListener(end, () => (touching = false));
}
setTimeout(refresh, POLL_MS);
rememberName(); // Last, since a browser may refuse its storage.
