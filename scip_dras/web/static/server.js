// Talks to the program that serves this page.

const GONE = { error: "The program does not answer. Run scip-dras serve again, and open its address." };

/** Sends one request at a time. A new one cancels the one before, whose answer is then null. */
export class Line {
  #current = null;

  cancel() {
    this.#current?.abort();
    this.#current = null;
  }

  async send(path, body, onProgress = () => {}) {
    this.cancel();
    const request = (this.#current = new AbortController());
    let answer = GONE;
    try {
      const response = await fetch(path, { method: "POST", body, signal: request.signal });
      for await (const event of events(response)) {
        if (!("progress" in event)) answer = event;
        else if (!request.signal.aborted) onProgress(event);
      }
    } catch {
      answer = GONE;
    }
    if (request.signal.aborted) return null;
    this.#current = null;
    return answer;
  }
}

/** Yields the events of a response as they come. Each is a line of JSON. */
async function* events(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop();
    for (const line of lines) yield JSON.parse(line);
  }
  if (rest) yield JSON.parse(rest);
}

export const fieldsOf = (form) => new URLSearchParams(new FormData(form));

/** Lets the server drop an upload or a plan. */
export function forget(token) {
  if (token) navigator.sendBeacon("/forget", new URLSearchParams({ token }));
}
