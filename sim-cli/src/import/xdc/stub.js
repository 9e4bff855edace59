// A stub takes the place of anything in XDCtools: it has every member at every depth, can be
// called, and remembers what the script assigned to it.
(function () {
  // Scripts reuse these names for modules, as in `var Error = xdc.useModule(...)`.
  const { Array, Error, Map, Number, Object, Proxy, Set, String, Symbol, WeakMap } = globalThis;

  /**
   * @typedef {object} State
   * @property {string} path Its name in messages.
   * @property {Map<string, *>} members
   * @property {Set<string>} assigned The members that the script set.
   * @property {(key: string) => *} [lookup] Makes a member that is not just another stub.
   * @property {boolean} [isModule]
   * @property {number} [object] For an instance, its index in the order of creation.
   * @property {boolean} [called]
   *
   * @typedef {{script: number, line: number}} Place
   * @typedef {null | boolean | number | string | {object: number} | {unknown: string}} Value
   */

  /** @type {WeakMap<object, State>} */
  const states = new WeakMap();
  /** @type {Map<string, ?Place>} Where each unknown value was first relied on. */
  const guesses = new Map();

  /** What a search of an unknown text or list gives. Finding nothing also ends the script's loops. */
  const NOT_FOUND = new Map([
    ["match", null], ["readLine", null], ["search", -1], ["indexOf", -1], ["lastIndexOf", -1],
    ["equals", false], ["contains", false], ["startsWith", false], ["endsWith", false],
    ["exists", false], ["hasNext", false], ["hasMoreElements", false],
  ]);
  /** Deep enough for `hwiParams.instance.name`, and it stops cycles. */
  const DEEPEST_SETTING = 3;

  /** @returns {?Place} The line that is running. */
  function currentPlace() {
    const frame = /<script (\d+)>:(\d+)/.exec(new Error().stack);
    return frame && { script: Number(frame[1]), line: Number(frame[2]) };
  }

  /** @param {string} path A value that the script relies on, and that is not known here. */
  function guess(path) {
    if (!guesses.has(path)) guesses.set(path, currentPlace());
  }

  /**
   * @param {string} path
   * @param {Object<string, *>} [members] Those whose values are known.
   * @param {Partial<State>} [traits]
   * @returns {*}
   */
  function stub(path, members = {}, traits = {}) {
    const state = { path, members: new Map(Object.entries(members)), assigned: new Set(), ...traits };
    // A bound function can be called and constructed, and has no member that a proxy must keep.
    const proxy = new Proxy(function () {}.bind(), {
      get: (_, key) => member(state, key),
      set: (_, key, value) => assign(state, key, value),
      has: (_, key) => state.members.has(key),
      ownKeys: () => [...state.assigned],
      getOwnPropertyDescriptor: (_, key) =>
        state.assigned.has(key)
          ? { value: state.members.get(key), writable: true, enumerable: true, configurable: true }
          : undefined,
      apply: () => call(state),
      construct: () => call(state),
    });
    states.set(proxy, state);
    return proxy;
  }

  /** @type {(state: State, key: string | symbol) => *} */
  function member(state, key) {
    if (key === Symbol.toPrimitive) return (hint) => primitive(state, hint);
    if (key === Symbol.iterator) return () => [].values();
    if (typeof key === "symbol") return undefined;
    if (state.members.has(key)) return state.members.get(key);
    if (NOT_FOUND.has(key)) return () => (guess(state.path), NOT_FOUND.get(key));
    const made = state.lookup?.(key) ?? stub(`${state.path}.${key}`);
    state.members.set(key, made);
    return made;
  }

  /** @type {(state: State, hint: string) => number | string} */
  function primitive(state, hint) {
    guess(state.path);
    return hint === "number" ? NaN : `<${state.path}>`;
  }

  /** @type {(state: State, key: string | symbol, value: *) => true} */
  function assign(state, key, value) {
    if (typeof key === "string") {
      state.members.set(key, value);
      state.assigned.add(key);
    }
    return true;
  }

  /** @type {(state: State) => *} */
  function call(state) {
    state.called = true;
    return stub(`${state.path}()`);
  }

  /** @type {(value: *) => Value} */
  function describe(value) {
    if (value === undefined || value === null) return null;
    if (typeof value === "boolean" || Number.isFinite(value)) return value;
    if (typeof value === "string") return value.toWellFormed();
    const state = states.get(value);
    if (state?.object !== undefined) return { object: state.object };
    const kind = typeof value === "number" ? "the result of a calculation" : `a JavaScript ${typeof value}`;
    return { unknown: (state?.path ?? kind).toWellFormed() };
  }

  /**
   * All that the script set on a stub or a plain object, under keys such as `cpuFreq.lo`. A
   * member that it called has a key such as `addHookSet()`.
   * @type {(owner: *, prefix?: string, depth?: number) => Object<string, Value>}
   */
  function settingsOf(owner, prefix = "", depth = 1) {
    const state = states.get(owner);
    const settings = {};
    for (const [key, value] of state?.members ?? Object.entries(owner)) {
      const name = prefix + key.toWellFormed();
      const inner = depth < DEEPEST_SETTING && isStruct(value) ? settingsOf(value, `${name}.`, depth + 1) : {};
      if (Object.keys(inner).length > 0) Object.assign(settings, inner);
      else if (!state || state.assigned.has(key)) settings[name] = describe(value);
      else if (states.get(value)?.called) settings[`${name}()`] = true;
    }
    return settings;
  }

  /** @type {(value: *) => boolean} Whether its members belong to whatever holds it. */
  function isStruct(value) {
    const state = states.get(value);
    if (state) return !state.isModule && state.object === undefined;
    return typeof value === "object" && value !== null && !Array.isArray(value);
  }

  /** @type {(value: *) => number | undefined} An instance's index in the order of creation. */
  const objectOf = (value) => states.get(value)?.object;

  return { currentPlace, describe, guess, guesses, isStruct, objectOf, settingsOf, stub };
})
