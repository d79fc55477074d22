// A run's server-sent events. EventSource cannot send a key, so the stream is read through fetch.
import { pause, request } from "./api.js";

function parse(frame) {
  const fields = Object.fromEntries(frame.split("\n").map((line) => line.split(/: ?(.*)/s, 2)));
  return fields.id && { id: fields.id, kind: fields.event, ...JSON.parse(fields.data) };
}

async function* batches(reply) {
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk; !(chunk = await reader.read().catch(() => ({ done: true }))).done;) {
    const frames = (rest + chunk.value).split("\n\n");
    rest = frames.pop();
    yield frames.map(parse).filter(Boolean);
  }
}

/** A browser has few connections to one host, so a tab that is not seen gives its stream up. */
function whileSeen(signal) {
  const seen = new AbortController();
  const either = AbortSignal.any([signal, seen.signal]);
  document.addEventListener("visibilitychange", () => seen.abort(), { signal: either });
  return either;
}

/** Hands each batch of events to `take`, resuming after a break, until the run has no more. */
export async function followEvents(runId, signal, take) {
  let after = 0;
  while (!signal.aborted) {
    if (document.hidden)
      await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
    const before = after;
    try {
      const reply = await request(`v1/runs/${runId}/events`, { query: { after }, signal: whileSeen(signal) });
      if (reply.status === 204) return;
      for await (const events of batches(reply)) {
        after = events.at(-1)?.id ?? after;
        take(events);
      }
    } catch (error) {
      if (error.name !== "AbortError" && !error.mayPass) throw error;
    }
    if (after === before) await pause();
  }
}
