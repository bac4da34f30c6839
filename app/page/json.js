// JSON that keeps every digit of a seed, and infinite LLRs.

export function stringify(value) {
  return JSON.stringify(value, (key, item) => {
    if (typeof item === "bigint") return JSON.rawJSON(String(item));
    return item === Infinity || item === -Infinity ? JSON.rawJSON(item > 0 ? "1e999" : "-1e999") : item;
  });
}

const exactly = (key, value, { source }) => (/^\d{16,}$/.test(source) && !Number.isSafeInteger(value) ? BigInt(source) : value);

// A reviver is slow, and only a seed needs one.
export const parse = (text) => JSON.parse(text, /"seed":\s*\d{16}/.test(text) ? exactly : undefined);
