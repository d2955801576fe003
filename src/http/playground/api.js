// The service's public API, under the page's settings.

import { field, toast } from "./dom.js";

/**
 * @typedef {{start: number, end: number}} Span Offsets in code points.
 * @typedef {{code?: string, message: string, hint?: string, span?: Span, within?: {name: string, source?: string}[]}} Problem
 * @typedef {{path: string, method?: string, query?: Record<string, unknown>, json?: object, csv?: File}} Call
 */

/** This browser's own session. Its id is all that protects it on a service without keys. */
export const session = localStorage.getItem("session") ?? crypto.getRandomValues(new BigUint64Array(2)).join("-");
localStorage.setItem("session", session);

/** The options that decide how a formula is read. */
export function reading() {
  return Object.fromEntries(["locale", "angle", "number"].map((id) => [id, field(id).value]).filter(([, value]) => value));
}

/** The members that every request about a formula has. */
export function context() {
  return { session, options: { ...reading(), places: field("places").value ? Number(field("places").value) : undefined } };
}

/** @param {Call} call */
function url({ path, query = {} }) {
  const encode = (/** @type {unknown} */ value) => encodeURIComponent(typeof value === "object" ? JSON.stringify(value) : String(value));
  const pairs = Object.entries(query).filter(([, value]) => value !== undefined);
  return new URL(path + (pairs.length ? `?${pairs.map(([name, value]) => `${name}=${encode(value)}`).join("&")}` : ""), location.href).href;
}

/** The response to a call. A failure is thrown as its {@link Problem}. @param {Call} call */
export async function send(call) {
  const body = call.csv ?? (call.json && JSON.stringify(call.json));
  const headers = new Headers({ "Content-Type": call.csv ? "text/csv" : "application/json" });
  if (field("key").value) headers.set("Authorization", `Bearer ${field("key").value.trim()}`);
  const response = await fetch(url(call), { method: call.method ?? (body ? "POST" : "GET"), headers, body });
  if (response.ok) return response;
  const { error } = await response.json();
  throw response.status === 401 ? { ...error, hint: "enter it under Settings" } : error;
}

/** @param {Call} call */
export const ask = async (call) => (await send(call)).json();

/** @param {Call} call */
export const download = async (call) => (await send(call)).blob();

/** Puts the call on the clipboard as a command. The key stays out of it. @param {Call} call */
export async function copyAsCurl(call) {
  const quote = (/** @type {string} */ text) => `'${text.replaceAll("'", "'\\''")}'`;
  const key = field("key").value ? ' -H "Authorization: Bearer $FORMULAD_KEY"' : "";
  const body = call.csv ? `-H 'Content-Type: text/csv' --data-binary ${quote(`@${call.csv.name}`)}` : `-d ${quote(JSON.stringify(call.json))}`;
  const command = `curl ${quote(url(call))}${key} ${body}`;
  try {
    await navigator.clipboard.writeText(command);
    toast("Copied");
  } catch {
    // A page that is served without TLS from another machine has no clipboard.
    prompt("Copy this command:", command);
  }
}
