// The public API, with the user's key.

const KEY = "pairdec-key";

export class ApiError extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }

  get mayPass() {
    return [0, 502, 503, 504].includes(this.status);
  }
}

let askingForKey = null;

function askForKey() {
  const form = document.querySelector("#key-form");
  askingForKey ??= new Promise((resolve) => {
    form.hidden = false;
    form.querySelector(".error").textContent = sessionStorage.getItem(KEY) ? "That key was refused." : "";
    form.key.focus();
    form.onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem(KEY, form.key.value.replace(/[^!-~]/g, ""));
      form.reset();
      form.hidden = true;
      askingForKey = null;
      resolve();
    };
  });
  return askingForKey;
}

export async function send(method, path, { body, wait, signal } = {}) {
  for (;;) {
    const key = sessionStorage.getItem(KEY);
    const headers = { ...(key && { Authorization: `Bearer ${key}` }), ...(wait && { Prefer: `wait=${wait}` }) };
    const content = body instanceof Blob ? body : JSON.stringify(body);
    const response = await fetch(path, { method, headers, signal, body: content }).catch((error) => {
      throw signal?.aborted ? error : new ApiError(0, "The server cannot be reached.");
    });
    if (response.ok) return response;
    if (response.status !== 401) {
      const problem = await response.json().catch(() => ({ detail: response.statusText }));
      throw new ApiError(response.status, problem.detail);
    }
    await askForKey();
  }
}

export const call = async (...request) => (await send(...request)).json();

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function curl(path, body, wait) {
  return [
    `curl ${quoted(new URL(path, location.href).href)}`,
    sessionStorage.getItem(KEY) && '-H "Authorization: Bearer $PAIRDEC_API_KEY"',
    wait && "-H 'Prefer: wait=60'",
    body instanceof File ? `--data-binary ${quoted(`@${body.name}`)}` : `-d ${quoted(JSON.stringify(body))}`,
  ].filter(Boolean).join(" \\\n  ");
}
