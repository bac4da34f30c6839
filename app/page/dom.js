// Views describe elements with `h`, and `patch` changes only what differs. So an update leaves the
// focus, the scrolling and the open sections as they are. Text is only ever set as text.

const SVG_TAGS = ["svg", "path", "line"];
// These are no properties of the nodes, since a form's fields would hide those by their names.
const [keys, described] = [new WeakMap(), new WeakMap()];
const isShown = (child) => child || child === 0;

// The selector is a tag with any #id and .classes. The attributes may be left out, and a `key` among
// them tells an element from its like.
export function h(selector, ...children) {
  const hasAttributes = children[0]?.constructor === Object && !children[0].selector;
  const attributes = hasAttributes ? children.shift() : {};
  return { selector, attributes, children: children.flat(Infinity).filter(isShown) };
}

export function patch(parent, children) {
  const unused = new Map([...parent.childNodes].map((node) => [keys.get(node), node]));
  const counts = {};
  const nodes = children.map((child) => {
    const name = child.selector ? `${child.selector} ${child.attributes.key}` : "text";
    const key = `${name} ${(counts[name] = (counts[name] ?? 0) + 1)}`;
    const node = unused.get(key) ?? created(child);
    keys.set(node, key);
    unused.delete(key);
    if (child.selector) update(node, child);
    else if (node.data !== String(child)) node.data = child;
    return node;
  });
  unused.forEach((node) => node.remove());
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function created({ selector, attributes }) {
  if (!selector) return new Text();
  const [tag, ...marks] = selector.split(/(?=[#.])/);
  const node = SVG_TAGS.includes(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const mark of marks) mark[0] === "#" ? (node.id = mark.slice(1)) : node.classList.add(mark.slice(1));
  if (attributes.oncreate) queueMicrotask(() => attributes.oncreate(node));
  return node;
}

function update(node, { attributes: { key, value, checked, ...attributes }, children }) {
  const before = described.get(node) ?? {};
  described.set(node, attributes);
  for (const name of Object.keys({ ...before, ...attributes })) {
    const wanted = attributes[name];
    if (wanted === before[name]) continue;
    if (name.startsWith("on")) node[name] = wanted;
    else if (name === "open") node.open ||= wanted; // Only the user closes a section.
    else if (name === "style") node.style.cssText = wanted; // The content security policy refuses the attribute.
    else if (isShown(wanted)) node.setAttribute(name, wanted);
    else node.removeAttribute(name);
  }
  patch(node, children);
  if (value !== undefined && node.value !== value) node.value = value;
  if (checked !== undefined) node.checked = checked;
}
