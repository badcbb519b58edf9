// Signing in, in Chromium: through npm's oidc-provider, and by an invitation.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, test } from "node:test";
import Provider from "oidc-provider";
import { Daemon, assertAccessible, launch } from "./support.js";

/** @typedef {import("playwright-core").Page} Page */
/** @typedef {import("node:test").TestContext} Context */

const SECRET = "a secret: with+signs";
const browser = await launch();
after(() => browser.close());

/** @type {(page: Page, name: string | RegExp) => Promise<void>} */
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

/** @param {Context} context */
async function newPage(context) {
  const page = await browser.newPage();
  context.after(() => page.close());
  // The provider's pages ask for a web font.
  await page.route((url) => !["127.0.0.1", "localhost"].includes(url.hostname), (route) => route.abort());
  page.on("dialog", (dialog) => dialog.accept());
  return page;
}

/** @param {Context} context */
async function newDaemon(context) {
  const daemon = new Daemon();
  context.after(() => daemon.remove());
  await daemon.start();
  daemon.run("room add Library");
  return daemon;
}

/**
 * Restarts `daemon` behind a provider, and returns its public URL. That has another host than the
 * provider, so that the browser treats the two as different sites.
 * @param {Context} context
 * @param {Daemon} daemon
 */
async function putBehindProvider(context, daemon) {
  const server = createServer().listen(0, "127.0.0.1");
  context.after(() => server.close().closeAllConnections());
  await once(server, "listening");
  const issuer = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`;
  const board = `http://${daemon.address.replace("127.0.0.1", "localhost")}`;
  // Its default is to keep the address and the groups out of the ID token, as the standard says.
  const provider = new Provider(issuer, {
    clients: [{ client_id: "roomd", client_secret: SECRET, redirect_uris: [`${board}/auth/callback`] }],
    claims: { email: ["email", "email_verified"], groups: ["groups"] },
    pkce: { required: () => true },
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({ sub, email: sub, email_verified: true, groups: sub.startsWith("ops") ? ["admins"] : ["design"] }),
    }),
  });
  server.on("request", provider.callback());
  await daemon.kill();
  daemon.variables = { ROOMD_OIDC_CLIENT_SECRET: SECRET };
  const flags = `--oidc-issuer ${issuer} --oidc-client-id roomd --oidc-domain example.org --oidc-admin-group admins`;
  await daemon.start("--public-url", board, ...flags.split(" "));
  return board;
}

/** @type {(page: Page, address: string) => Promise<void>} */
async function signIn(page, address) {
  await page.getByRole("link", { name: "Sign in with" }).click();
  await page.locator("[name=login]").fill(address);
  await page.locator("[name=password]").fill("any");
  await press(page, "Sign-in");
  await press(page, "Continue");
}

test("a member signs in through the provider, makes a token, revokes it and signs out", async (context) => {
  const daemon = await newDaemon(context);
  const board = await putBehindProvider(context, daemon);
  const page = await newPage(context);
  await page.goto(daemon.link("rooms"));
  await assertAccessible(page);
  await signIn(page, "kim@example.org");
  await page.waitForURL(`${board}/sites/default/rooms`);
  assert.equal(await page.getByRole("link", { name: "Settings" }).count(), 0);

  await page.getByRole("link", { name: "Your account: kim" }).click();
  await page.getByLabel("Name of a new token").fill("laptop");
  await press(page, "Make a token");
  const token = await page.locator("#secret").innerText();
  await assertAccessible(page);
  assert.match(daemon.run(`account show --token ${token}`), /kim \(member, kim@example.org, in design\)/);
  await press(page, "Revoke laptop");
  await page.getByText("The token is revoked").waitFor();
  assert.throws(() => daemon.run(`room list --token ${token}`), /revoked/);

  const session = (await page.context().cookies(board)).find(({ name }) => name === "roomd_token")?.value;
  daemon.run(`room list --token ${session}`);
  await press(page, "Sign out");
  await page.getByRole("heading", { name: "Sign in" }).waitFor();
  assert.throws(() => daemon.run(`room list --token ${session}`), /unknown/);

  const admin = await newPage(context);
  await admin.goto(`${board}/sites/default/users`);
  await signIn(admin, "ops@example.org");
  await admin.getByRole("link", { name: "kim", exact: true }).waitFor();

  const stranger = await newPage(context);
  await stranger.goto(board);
  await signIn(stranger, "ops@example.com");
  await stranger.getByText("example.com may not sign in").waitFor();
  await assertAccessible(stranger);
});

test("an admin invites a colleague with a link that works once", async (context) => {
  const daemon = await newDaemon(context);
  const token = daemon.run("token add ops --role admin");
  const admin = await newPage(context);
  await admin.goto(daemon.link("user"));
  await admin.getByLabel("Token").fill(token);
  await press(admin, "Sign in");
  await admin.getByLabel("Name", { exact: true }).fill("kim");
  await press(admin, "Save and invite");
  const link = await admin.locator("#secret").innerText();
  await assertAccessible(admin);

  const kim = await newPage(context);
  await kim.goto(link);
  await assertAccessible(kim);
  await press(kim, "Sign in");
  await kim.getByRole("link", { name: "Your account: kim" }).waitFor();
  await admin.goto(link);
  await admin.getByText("has been used").waitFor();
});
