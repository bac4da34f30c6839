// The page's one state. Everything on the screen is drawn from it, and so is the address.

const KEY = "pairdec";
const kept = (storage) => JSON.parse(storage.getItem(KEY));

export const codeFrom = (source) => ({ family: null, id: null, parameters: {}, reading: {}, deriving: {}, ...source });

// This is what the user has chosen and typed. It outlasts a reload, and a new window starts with its code.
export const state = {
  tab: "decode",
  code: codeFrom({ family: "gallager" }),
  forms: {}, // For each form, the texts of the fields that the user has changed.
  shown: {}, // For each tab, its job's id and the settings that made it.
  word: null, // The word that the page has sent through the channel.
  isIntroduced: false,
  ...kept(localStorage),
  ...kept(sessionStorage),
};

// This is what the server has answered, and the files at hand. A reload fetches it again.
export const loaded = { code: null, codes: [], jobs: {}, errors: {}, submitting: {} };

export const textsIn = (form) => (state.forms[form] ??= {});

let draw = () => {};
let isDue = false;
let answers = new Map();
let earlierAnswers = new Map();

export const drawWith = (view) => (draw = view);

export function changed() {
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    [earlierAnswers, answers] = [answers, new Map()];
    draw();
    localStorage.setItem(KEY, JSON.stringify({ code: state.code, isIntroduced: state.isIntroduced }));
    try {
      sessionStorage.setItem(KEY, JSON.stringify(state));
    } catch {
      sessionStorage.removeItem(KEY); // A huge frame does not fit, and an older state would mislead.
    }
  });
}

// Run an action, and keep its error for the form or panel of that name.
export async function attempt(place, action) {
  delete loaded.errors[place];
  changed();
  try {
    await action();
  } catch (error) {
    if (error.name !== "AbortError") loaded.errors[place] = error.message;
  }
  changed();
}

// A view calls this for something that it needs from the server. It gets the latest `value` or `error`,
// which is fetched again when the version changes, and is forgotten once no view asks for it.
export function fetched(name, version, load) {
  const answer = answers.get(name) ?? earlierAnswers.get(name) ?? {};
  answers.set(name, answer);
  if (answer.version !== version && !answer.isPending) {
    Object.assign(answer, { version, isPending: true });
    const settle = (value, error) => (Object.assign(answer, { value, error, isPending: false }), changed());
    load().then(settle, (error) => settle(undefined, error));
  }
  return answer;
}
