// What the pages do beyond links and forms: follow changes, drag to book, and arrow keys.

const RETRY_MS = 1000;
const LONGEST_RETRY_MS = 8000;
const POLL_MS = 2000;
/** The line for now moves, and a day may end. */
const CLOCK_MS = 60_000;
const STEP_MINUTES = 15;

/**
 * @param {string} selector
 * @param {ParentNode} within
 * @returns {HTMLElement[]}
 */
const all = (selector, within = document) => Array.from(within.querySelectorAll(selector));

/**
 * @param {Event} event
 * @param {string} selector
 * @returns {HTMLElement | null}
 */
const closest = (event, selector) => (event.target instanceof Element ? event.target.closest(selector) : null);

/** @param {number} ms */
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** @param {Response} response */
const parse = async (response) => new DOMParser().parseFromString(await response.text(), "text/html");

// Following changes. The server draws everything, so a change means fetching the page again.

/** The live parts as the server last sent them. One that is the same is left alone. */
const sent = new Map(all("[data-live]").map((part) => [part.id, part.outerHTML]));
/** @type {Map<string, number>} The meetings to highlight, each with when it changed. */
const changed = new Map();
const HIGHLIGHT_MS = 3000;
let dragging = false;

/** @param {Document} fresh */
function swap(fresh) {
  const focused = document.activeElement;
  const scrolled = all("#timeline, #waiting, #waiting-list").map(({ id, scrollLeft, scrollTop }) => ({ id, scrollLeft, scrollTop }));
  for (const part of all("[data-live]", fresh).filter((part) => !part.parentElement?.closest("[data-live]"))) {
    const old = document.getElementById(part.id);
    if (!old || sent.get(part.id) === part.outerHTML) continue;
    sent.set(part.id, part.outerHTML);
    // A screen reader announces a status only if the element itself stays.
    if (old.role === "status") old.replaceChildren(...part.childNodes);
    else old.replaceWith(part);
  }
  for (const { id, scrollLeft, scrollTop } of scrolled) document.getElementById(id)?.scrollTo(scrollLeft, scrollTop);
  if (focused instanceof HTMLElement && !focused.isConnected) {
    const name = (/** @type {Element} */ element) => element.getAttribute("href") ?? (element.id || element.textContent);
    all(focused.tagName).find((element) => name(element) === name(focused))?.focus({ preventScroll: true });
  }
}

async function refresh() {
  const ids = [...changed].filter(([, shown]) => shown === 0).map(([id]) => id);
  const response = await fetch(location.href);
  if (response.status === 401) location.reload();
  if (!response.ok) throw new Error(response.statusText);
  const fresh = await parse(response);
  while (dragging) await sleep(100);
  swap(fresh);
  for (const id of ids) changed.set(id, Date.now());
  for (const [id, shown] of changed) if (shown > 0 && Date.now() - shown > HIGHLIGHT_MS) changed.delete(id);
  for (const card of all("[data-id]")) card.classList.toggle("changed", Boolean(changed.get(card.dataset.id ?? "")));
}

/** @param {boolean} connected */
function showConnection(connected) {
  document.getElementById("connection")?.replaceChildren(connected ? "" : "Reconnecting…");
}

/** Keeps the page current until the stream breaks, the page is hidden, or its day ends. */
async function followStream() {
  const source = () => document.getElementById("follow")?.dataset ?? {};
  const { events = "", revision = "" } = source();
  const address = new URL(events, location.href);
  address.searchParams.set("after_revision", revision);
  const stream = new EventSource(address);
  let [stale, broken, refreshed] = [false, false, Date.now()];
  stream.onopen = () => showConnection(true);
  stream.onerror = () => (broken = true);
  stream.onmessage = (message) => {
    for (const id of JSON.parse(message.data)) changed.set(id, 0);
    stale = true;
  };
  try {
    // A browser has six connections to a host, so a tab in the background gives its own up.
    while (!document.hidden && source().events === events) {
      if (broken) throw new Error("the stream broke");
      const began = Date.now();
      if (stale || began - refreshed > CLOCK_MS) {
        [stale, refreshed] = [false, began];
        await refresh();
      }
      // A day that is slow to draw is drawn less often.
      await sleep(100 + 3 * (Date.now() - began));
    }
  } finally {
    stream.close();
  }
}

async function follow() {
  for (let wait = RETRY_MS, current = true; document.querySelector("#follow, [data-poll]"); current = false) {
    try {
      while (document.hidden) await sleep(250);
      if (!current) await refresh();
      showConnection(true);
      wait = RETRY_MS;
      await (document.getElementById("follow") ? followStream() : sleep(POLL_MS));
    } catch {
      showConnection(false);
      await sleep(wait);
      wait = Math.min(2 * wait, LONGEST_RETRY_MS);
    }
  }
}

// Dragging over a free time opens the booking form with it filled in.

/** @param {number} minute */
const clock = (minute) => [Math.floor(minute / 60) % 24, minute % 60].map((part) => String(part).padStart(2, "0")).join(":");

document.addEventListener("pointerdown", (down) => {
  const track = down.target;
  const book = closest(down, "[data-book]")?.dataset.book;
  const lane = closest(down, ".lane")?.dataset;
  if (!(track instanceof HTMLElement && track.matches(".track") && book && lane) || down.button !== 0) return;
  const [first = 0, last = 0] = ["--first", "--last"].map((name) => Number(getComputedStyle(track).getPropertyValue(name)));
  if (first === last) return;

  /** @param {PointerEvent} event */
  const stepAt = (event) => {
    const { left, width } = track.getBoundingClientRect();
    const minute = first + ((event.clientX - left) / width) * (last - first);
    return Math.max(first, Math.min(last - STEP_MINUTES, minute - (minute % STEP_MINUTES)));
  };
  const anchor = stepAt(down);
  let [start, end] = [anchor, Math.min(anchor + 2 * STEP_MINUTES, last)];
  const selection = track.appendChild(document.createElement("li"));
  const draw = () => {
    selection.className = `selection from-${start} to-${end}`;
    selection.textContent = `${clock(start)}–${clock(end)}`;
  };
  const listening = new AbortController();
  const { signal } = listening;
  const stop = () => {
    listening.abort();
    selection.remove();
    dragging = false;
  };
  dragging = true;
  draw();
  addEventListener("pointermove", (move) => {
    [start, end] = [Math.min(anchor, stepAt(move)), Math.max(anchor, stepAt(move)) + STEP_MINUTES];
    draw();
  }, { signal });
  addEventListener("pointerup", () => {
    stop();
    const query = { date: lane.date ?? "", start: clock(start), end: clock(end), preferred_room: lane.room ?? "" };
    location.assign(`${book}?${new URLSearchParams(query)}`);
  }, { signal });
  addEventListener("pointercancel", stop, { signal });
  addEventListener("keydown", (key) => key.key === "Escape" && stop(), { signal });
});

// Arrow keys go along a lane, and to the nearest link in the lane above or below.

document.addEventListener("keydown", (event) => {
  const [link, lane] = [closest(event, ".lane a"), closest(event, ".lane")];
  if (!link || !lane || event.altKey || event.ctrlKey || event.metaKey) return;
  const along = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const across = { ArrowUp: lane.previousElementSibling, ArrowDown: lane.nextElementSibling }[event.key];
  const distance = (/** @type {Element} */ other) => Math.abs(other.getBoundingClientRect().left - link.getBoundingClientRect().left);
  const links = all("a", lane);
  const next = along ? links[links.indexOf(link) + along] : across && all("a", across).sort((a, b) => distance(a) - distance(b))[0];
  if (next) {
    event.preventDefault();
    next.focus();
  }
});

document.addEventListener("click", (event) => {
  const question = closest(event, "[data-ask]")?.dataset.ask;
  if (question && !confirm(question)) event.preventDefault();
  if (closest(event, "[data-print]")) print();
});

// An upload is sent without leaving the page, so that its file is still chosen after the preview.

const upload = document.getElementById("upload");
if (upload instanceof HTMLFormElement) {
  const show = (/** @type {(Node | string)[]} */ ...nodes) => document.getElementById("result")?.replaceChildren(...nodes);
  // What was previewed is no longer what would be imported.
  upload.addEventListener("change", ({ target }) => {
    const id = target instanceof HTMLElement ? target.id : "";
    // The menus are for the columns of one table.
    if (["field-file", "field-kind", "field-sheet"].includes(id)) show();
    else if (id !== "field-force") document.getElementById("outcome")?.remove();
  });
  upload.addEventListener("submit", async (event) => {
    event.preventDefault();
    const body = new FormData(upload, event.submitter);
    show("Working…");
    try {
      const page = await parse(await fetch(location.pathname, { method: "POST", body }));
      show(...(page.getElementById("result") ?? page.querySelector("main") ?? page.body).childNodes);
    } catch {
      show("The file could not be sent. If it has changed since you chose it, choose it again.");
    }
  });
}

// The page opens on what matters: a result, or else the present.
const timeline = document.getElementById("timeline");
const [found, now] = [timeline?.querySelector(".found"), timeline?.querySelector(".now")];
if (found) found.scrollIntoView({ block: "nearest", inline: "center" });
else if (timeline && now instanceof HTMLElement) timeline.scrollLeft = now.offsetLeft - timeline.clientWidth / 3;

void follow();
