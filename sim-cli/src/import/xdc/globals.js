// The globals that XDCtools gives a script, and the record of what the script did with them.
(function (
  { currentPlace, describe, guess, guesses, objectOf, settingsOf, stub },
  { idleFunctions, module, modules, objects, usualModule },
  /** @type {{device: string, hertz: number, variablesAreSet: boolean}} */ build,
  /** @type {{include: (name: string, from: number) => number | string, textOf: (script: number) => string, evaluate: (script: number, code: string) => *}} */ host,
) {
  const { Array, Error, JSON, Map, Object, Proxy, Reflect, String, Symbol } = globalThis;
  const scope = globalThis;

  /** @type {{place: ?Place, file: string, reason: string}[]} */
  const skippedIncludes = [];
  /** @type {Map<number, object>} By script number. XDCtools runs each capsule only once. */
  const capsules = new Map();
  /** @type {Object<string, *>} `Program.global` */
  const cNames = {};

  /** @type {(path: string) => *} A package, whose capitalised members are modules. */
  function loadPackage(path) {
    const lookup = (key) => byPath(path === "" ? key : `${path}.${key}`);
    return stub(path, { $name: path }, { lookup });
  }

  /** @type {(path: string) => *} */
  function byPath(path) {
    return /\.[A-Z]\w*$/.test(path) ? useModule(path) : loadPackage(path);
  }

  /** @type {(path: *) => *} */
  function useModule(path) {
    return path === "xdc.cfg.Program" ? Program : module(path);
  }

  /** @type {(script: number) => void} Runs a script in the global scope. */
  function run(script) {
    host.evaluate(script, prepare(host.textOf(script)));
  }

  /** @type {(script: number) => object} Runs a script in a scope of its own, and returns that scope. */
  function capsule(script) {
    if (!capsules.has(script)) {
      let read = () => undefined;
      capsules.set(script, new Proxy({}, { get: (set, key) => (key in set ? set[key] : read(key)) }));
      const reader = "function ($key) { try { return eval($key); } catch ($error) {} }";
      read = host.evaluate(script, `(function () { ${prepare(host.textOf(script))}\n;return ${reader}; })()`);
    }
    return capsules.get(script);
  }

  /** @type {(use: (script: number) => *) => (file: *) => *} A function that includes a file. */
  const loader = (use) => (file) => {
    const [name, place] = [String(file).toWellFormed(), currentPlace()];
    const found = host.include(name, place?.script ?? 0);
    return typeof found === "number" ? use(found) : skip(name, place, found);
  };

  /** @type {(file: string, place: ?Place, reason: string) => *} The file may have declared any global. */
  function skip(file, place, reason) {
    skippedIncludes.push({ place, file, reason });
    const undeclared = stub("(included)", {}, { lookup: (name) => usualModule(name) ?? stub(name) });
    Object.setPrototypeOf(scope, new Proxy({}, { has: () => true, get: (_, name) => undeclared[name] }));
    return stub(file);
  }

  /** @type {(path: string) => *} One of the user's variables, which only a real build has. */
  function variable(path) {
    guess(path);
    return build.variablesAreSet ? stub(path) : undefined;
  }

  /** @type {(read: (key: string) => *) => object} A table that the script may also assign to. */
  function variables(read) {
    return new Proxy({}, { get: (set, key) => (typeof key === "symbol" || key in set ? set[key] : read(key)) });
  }

  const target = stub("Program.build.target", {
    $name: "ti.targets.arm.elf.M4F", name: "M4F", suffix: "em4f", isa: "v7M4",
    model: stub("Program.build.target.model", { endian: "little" }),
  });
  const cfgArgs = variables((key) => variable(`Program.build.cfgArgs.${key}`));
  const Program = stub("Program", {
    global: cNames,
    build: stub("Program.build", { target, cfgArgs }),
    cpu: stub("Program.cpu", { deviceName: build.device, clockRate: build.hertz / 1e6 }),
    platformName: `ti.platforms.tiva:${build.device}`,
  });

  // XDCtools defines the variables under `xdc.` on every host.
  const environment = variables((key) => (key.startsWith("xdc.") ? stub : variable)(`environment["${key}"]`));
  /** @type {(name: string) => *} */
  const getenv = (name) => variable(`getenv("${name}")`) ?? null;
  const java = stub("java", { lang: stub("java.lang", { String, System: stub("java.lang.System", { getenv }) }) });

  const loaders = { importFile: loader(run), includeFile: loader(run), loadCapsule: loader(capsule) };
  Object.assign(scope, {
    Program, environment, java,
    prog: Program,
    xdc: stub("xdc", { ...loaders, loadPackage, module: useModule, useModule, om: loadPackage(""), global: scope }),
    utils: stub("utils", loaders),
    Packages: stub("Packages", { java }),
    arguments: [],
    load: loader(run),
    print() {},
    $externFxn: (name) => `&${name}`,
  });
  for (const name of ["$externPtr", "$externModFxn", "$trace", "importClass", "importPackage"]) {
    scope[name] = stub(name);
  }

  /** @type {(prototype: object, key: string | symbol, value: Function) => void} */
  function extend(prototype, key, value) {
    Reflect.defineProperty(prototype, key, { value, writable: true, configurable: true });
  }

  // What Rhino, the engine in XDCtools, adds to the language.
  extend(Array.prototype, "$add", Array.prototype.push);
  extend(String.prototype, "equals", function (other) { return this === String(other); });
  extend(String.prototype, "equalsIgnoreCase", function (other) { return this.toLowerCase() === String(other).toLowerCase(); });
  extend(Object.prototype, Symbol.iterator, function () { return Object.values(this).values(); });

  // Only an Error knows its line, so whatever else the script throws is made into one.
  Reflect.defineProperty(scope, "$thrown", {
    set(value) {
      throw value instanceof Error ? value : new Error(typeof value === "string" ? value : "the script threw an exception");
    },
  });

  /** @type {(script: string) => string} Rewrites Rhino's syntax for QuickJS, keeping the line numbers. */
  function prepare(script) {
    return script
      .replace(/\bfor[ \t]+each(\s*\(\s*(?:var\s+)?[\w$]+\s+)in\b/g, "for$1of")
      .replace(/((?:^|[;{})]|\belse)[ \t]*throw)\b/gm, "$1 $$thrown =");
  }

  /** @type {(holder: object) => string[][]} For each object, the members of `holder` that hold it. */
  function holders(holder) {
    const names = objects.map(() => []);
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      names[objectOf(value)]?.push(name.toWellFormed());
    }
    return names;
  }

  /** @returns {string} What the script made, as the JSON of a `Config`. */
  function finish() {
    const [globals, locals] = [holders(cNames), holders(scope)];
    return JSON.stringify({
      modules: [...modules].map(([path, value]) => ({ path, settings: settingsOf(value) })),
      objects: objects.map(({ instance, params, ...made }, i) => ({
        ...made,
        params: { ...params, ...settingsOf(instance) },
        globals: globals[i],
        variables: locals[i],
      })),
      constants: Object.keys(cNames).filter((name) => objectOf(cNames[name]) === undefined).map(describe),
      idle_functions: Object.values(idleFunctions).map(describe),
      skipped_includes: skippedIncludes,
      guesses: [...guesses].map(([path, place]) => ({ place, path: path.toWellFormed() })),
    });
  }

  return { finish, run };
})
