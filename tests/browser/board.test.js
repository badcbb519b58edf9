// The board as its users meet it, in Chromium.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Daemon, assertAccessible, launch } from "./support.js";

/** @typedef {import("playwright-core").Page} Page */

const DATE = "2041-03-04";
const browser = await launch();
after(() => browser.close());

/**
 * A test on the day's page of a daemon with one room. It fails on any error in the page.
 * @param {string} name
 * @param {(page: Page, daemon: Daemon) => Promise<void>} steps
 */
function scenario(name, steps) {
  test(name, async (context) => {
    const daemon = new Daemon();
    context.after(() => daemon.remove());
    await daemon.start();
    daemon.run("room add Library --capacity 10 --feature video");
    const page = await browser.newPage();
    context.after(() => page.close());
    /** @type {string[]} */
    const errors = [];
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => /Content.Security.Policy/.test(message.text()) && errors.push(message.text()));
    page.on("dialog", (dialog) => dialog.accept());
    await page.goto(daemon.link(`days/${DATE}`));
    await steps(page, daemon);
    assert.deepEqual(errors, []);
  });
}

/** @type {(page: Page, name: string | RegExp) => Promise<void>} */
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
/** @type {(page: Page, name: string | RegExp) => Promise<void>} */
const follow = (page, name) => page.getByRole("link", { name }).first().click();
/** @type {(page: Page, text: string) => Promise<void>} */
const see = (page, text) => page.getByText(text).first().waitFor();
/** @type {(title: string, start: string, end: string) => string} */
const submit = (title, start, end) => `submit ${title} --id ${title} --date ${DATE} --start ${start} --end ${end}`;

/** @type {(page: Page, fields: Record<string, string>) => Promise<void>} */
async function fill(page, fields) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
}

scenario("a meeting is booked after a mistake, confirmed and cancelled", async (page) => {
  await follow(page, "Book a room");
  await fill(page, { Title: "<script>alert(1)</script>", Start: "10:30", End: "09:00" });
  await press(page, "Book");
  await page.locator(".field:has(#field-end[aria-invalid])").getByText("is not after the start").waitFor();
  assert.equal(await page.getByLabel("Title").inputValue(), "<script>alert(1)</script>");
  await assertAccessible(page);
  await fill(page, { End: "11:30" });
  await press(page, "Book");
  await see(page, "<script>alert(1)</script> is in Library, 10:30–11:30, provisional until Mon 4 Mar 10:30.");
  await follow(page, /provisional/);
  await press(page, "Confirm");
  await follow(page, /confirmed/);
  await press(page, "Cancel meeting");
  await see(page, "No meetings");
});

scenario("a change made over gRPC arrives highlighted, also after a restart", async (page, daemon) => {
  daemon.run(submit("Review", "09:00", "10:00"));
  await page.locator(".meeting.changed", { hasText: "Review" }).waitFor();
  await daemon.kill();
  await see(page, "Reconnecting");
  await daemon.start();
  daemon.run(submit("Retro", "09:00", "10:00"));
  await see(page, "1 of 2 placed, the most possible");
  await page.getByText("Reconnecting").waitFor({ state: "hidden" });
  daemon.run("cancel Review");
  await page.locator(".lane .meeting.changed", { hasText: "Retro" }).waitFor();
});

scenario("a meeting that waits says why, and a suggestion is one click away", async (page, daemon) => {
  daemon.run(submit("Review", "09:00", "10:00"));
  await follow(page, "Book a room");
  await fill(page, { Title: "Retro", Start: "09:30", End: "10:30" });
  await press(page, "Book");
  await see(page, "Why it waits");
  await assertAccessible(page);
  await press(page, /^10:00–11:00 in Library/);
  await see(page, "Retro is in Library, 10:00–11:00,");
});

scenario("dragging over a time fills the form in", async (page) => {
  const track = await page.locator(".lane .track").boundingBox();
  assert(track);
  const at = (/** @type {number} */ hour) => track.x + (track.width * (hour - 8)) / 10;
  await page.mouse.move(at(13.1), track.y + 20);
  await page.mouse.down();
  await page.mouse.move(at(14.4), track.y + 20);
  await page.mouse.up();
  await press(page, "Book");
  await see(page, "Untitled is in Library, 13:00–14:30,");
});

scenario("a series is edited from one date on, and one occurrence is cancelled", async (page, daemon) => {
  await follow(page, "Book a room");
  await fill(page, { Title: "Sync", "Repeat until": "2041-03-25" });
  await page.getByLabel("Repeat", { exact: true }).selectOption("Every week");
  await press(page, "Book");
  await follow(page, /provisional/);
  await follow(page, "11 March");
  await follow(page, "Edit");
  await fill(page, { Title: "Late", Start: "15:00", End: "16:00" });
  await page.getByLabel("Apply to").selectOption("following");
  await press(page, "Save");
  await follow(page, /provisional/);
  await press(page, "Cancel meeting");
  await see(page, "is cancelled");
  const rows = daemon.run("export").split("\n").slice(1).map((row) => row.split(",").slice(1, 4).join(" "));
  assert.deepEqual(rows, ["Sync 2041-03-04 09:00", "Late 2041-03-18 15:00", "Late 2041-03-25 15:00"]);
});

scenario("a token signs in, and leads back to the page", async (page, daemon) => {
  const token = daemon.run("token add front-desk --role member");
  await see(page, "Sign in");
  await fill(page, { Token: "wrong" });
  await press(page, "Sign in");
  await see(page, "The token is unknown");
  await assertAccessible(page);
  await fill(page, { Token: token });
  await press(page, "Sign in");
  await see(page, "Monday 4 March 2041");
  assert.equal(await page.evaluate("document.cookie"), "");
  await press(page, "Sign out");
  await page.getByLabel("Token").waitFor();
});

scenario("an admin adds and closes a room, and uploads a sheet after a preview", async (page, daemon) => {
  await page.goto(daemon.link("room"));
  await fill(page, { Name: "Hall", Seats: "60", "Opening hours": "mon-fri 08:00-17:00" });
  await press(page, "Save");
  daemon.run(`${submit("Launch", "09:00", "10:00")} --pin Hall`);
  await follow(page, "Edit or close Hall");
  await fill(page, { "First day": DATE, Reason: "paint" });
  await press(page, "Close the room");
  await page.getByLabel("Do it even if").check();
  await assertAccessible(page);
  await press(page, "Close the room");
  await page.getByRole("button", { name: "Reopen", exact: true }).waitFor();

  await follow(page, "Import");
  const choose = (/** @type {string} */ end) =>
    page.getByLabel("File", { exact: true }).setInputFiles({ name: "week.csv", mimeType: "text/csv", buffer: Buffer.from(`Subject;Date;Start;End\nAudit;${DATE};14.00;${end}`) });
  await choose("soon");
  await press(page, "Preview");
  await see(page, 'week.csv, row 2, column "End"');
  await choose("15.00");
  await press(page, "Preview");
  await see(page, "1 new meeting");
  for (const [meaning, titles] of /** @type {const} */ ([["Description", 0], ["Title", 1]])) {
    await page.getByLabel("Subject", { exact: true }).selectOption({ label: meaning });
    assert.equal(await page.getByText("1 new meeting").count(), 0);
    await press(page, "Preview again");
    await see(page, "1 new meeting");
    assert.equal(await page.getByRole("cell", { name: "Audit" }).count(), titles);
  }
  await assertAccessible(page);
  assert.doesNotMatch(daemon.run("export"), /Audit/);
  await press(page, "Import");
  await follow(page, "See them");
  await see(page, "Audit");
  await see(page, "Closed: paint");
});

scenario("a flexible meeting takes the nearest time, and a free room is two presses away", async (page, daemon) => {
  daemon.run(submit("Review", "09:00", "10:00"));
  await follow(page, "Book a room");
  await fill(page, { Title: "Retro", "Latest end": "12:00" });
  await press(page, "Book");
  await see(page, "it took the nearest time in its window: 10:00–11:00.");
  await page.goto(daemon.link(`free?date=${DATE}&start=11:00`));
  await assertAccessible(page);
  await follow(page, "Book Library");
  await press(page, "Book");
  await see(page, "Untitled is in Library, 11:00–12:00,");
});

scenario("an admin sets up an approver, a member asks for the room, and the approver answers", async (page, daemon) => {
  await follow(page, "Settings");
  await fill(page, { "Minutes a meeting": "90" });
  await press(page, "Save");
  await see(page, "Saved.");
  await follow(page, "Users");
  await follow(page, "Add a user");
  await fill(page, { Name: "noor", Groups: "facilities" });
  await press(page, "Save");
  await follow(page, "Import users");
  await page.getByLabel("File", { exact: true }).setInputFiles({ name: "staff.csv", mimeType: "text/csv", buffer: Buffer.from("name,groups\nkim,design") });
  await press(page, "Preview");
  await press(page, "Import");
  await follow(page, "See them");
  await see(page, "design");
  await assertAccessible(page);
  await page.goto(daemon.link("room?room=Library"));
  await fill(page, { Approvers: "facilities" });
  await press(page, "Save");
  const signIn = async (/** @type {string} */ name, /** @type {string} */ path) => {
    const token = daemon.run(`token add ${name} --role member`);
    await page.context().clearCookies();
    await page.goto(daemon.link(path));
    await fill(page, { Token: token });
    await press(page, "Sign in");
  };

  await signIn("kim", `book?date=${DATE}`);
  await fill(page, { Title: "Pitch", End: "12:00" });
  await page.getByLabel("Room that needs approval").selectOption("Library");
  await press(page, "Book");
  await page.getByRole("alert").getByText("90").waitFor();
  await assertAccessible(page);
  await fill(page, { End: "10:00" });
  await press(page, "Book");
  await see(page, "Waits for approval to use Library. Until then it has no room.");
  await follow(page, "Mine");
  await see(page, "Pitch");
  await assertAccessible(page);

  await signIn("noor", "approvals");
  await see(page, "Pitch");
  await assertAccessible(page);
  await follow(page, "Decline");
  await see(page, "Reason for declining");
  await assertAccessible(page);
  await press(page, "Approve");
  await see(page, "Approved. It has Library for certain.");
});

scenario("the keyboard moves about the day, and keeps its place through a change", async (page, daemon) => {
  daemon.run(submit("First", "09:00", "10:00"));
  daemon.run(submit("Second", "11:00", "12:00"));
  await see(page, "2 of 2 placed");
  await page.getByRole("link", { name: "Library" }).focus();
  await page.keyboard.press("Tab");
  await page.keyboard.press("ArrowRight");
  daemon.run(submit("Third", "13:00", "14:00"));
  await see(page, "3 of 3 placed");
  await page.keyboard.press("Enter");
  await page.getByRole("heading", { name: "Second" }).waitFor();
});

scenario("a plan appears when its job ends, and every page is accessible and fits a phone", async (page, daemon) => {
  await page.goto(daemon.link("jobs"));
  daemon.run("job start meetings ../../examples/meetings.yaml --id week");
  await follow(page, "week");
  await page.locator(".plan table").first().waitFor();
  daemon.run("import meetings -", `date,start,end,confirmed\n${DATE},9:00,10:00,yes\n${DATE},9:00,10:00,\n${DATE},11:00,12:00,`);
  for (const path of [`days/${DATE}`, `week?room=Library&date=${DATE}`, "rooms", "import", "free", "mine", "approvals", "closures", "settings", "users", "user", "book", `usage?until=${DATE}`, "jobs", "job?id=week"]) {
    await page.setViewportSize({ width: 1280, height: 720 });
    assert.equal((await page.goto(daemon.link(path)))?.status(), 200);
    await assertAccessible(page);
    await page.setViewportSize({ width: 390, height: 720 });
    assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 390, path);
  }
});
