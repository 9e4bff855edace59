// The globals that XDCtools gives a script, and the account of what the script did with them.
(function (
  { currentLine, describe, guess, guesses, objectOf, settingsOf, standIn },
  { idleFunctions, module, modules, objects, usualModule },
  /** @type {{device: string, hertz: number, variablesAreSet: boolean}} */ build,
) {
  const { Array, Error, JSON, Object, Proxy, Reflect, String, Symbol } = globalThis;
  const scope = globalThis;

  /** @type {{line: ?number, file: string}[]} */
  const includes = [];
  /** @type {Object<string, *>} `Program.global` */
  const cNames = {};

  /** @type {(path: string) => *} A package, whose capitalised members are modules. */
  function loadPackage(path) {
    const lookup = (key) => byPath(path === "" ? key : `${path}.${key}`);
    return standIn(path, { $name: path }, { lookup });
  }

  /** @type {(path: string) => *} */
  function byPath(path) {
    return /\.[A-Z]\w*$/.test(path) ? useModule(path) : loadPackage(path);
  }

  /** @type {(path: *) => *} */
  function useModule(path) {
    return path === "xdc.cfg.Program" ? Program : module(path);
  }

  /** @type {(file: *) => *} Stands for running another script, which may have declared anything. */
  function include(file) {
    includes.push({ line: currentLine(), file: String(file).toWellFormed() });
    const undeclared = standIn("(included)", {}, { lookup: (name) => usualModule(name) ?? standIn(name) });
    Object.setPrototypeOf(scope, new Proxy({}, { has: () => true, get: (_, name) => undeclared[name] }));
    return standIn(String(file));
  }

  /** @type {(path: string) => *} One of the user's variables, which only a real build has. */
  function variable(path) {
    guess(path);
    return build.variablesAreSet ? standIn(path) : undefined;
  }

  /** @type {(read: (key: string) => *) => object} A table that the script may also assign to. */
  function variables(read) {
    return new Proxy({}, { get: (set, key) => (typeof key === "symbol" || key in set ? set[key] : read(key)) });
  }

  const target = standIn("Program.build.target", {
    $name: "ti.targets.arm.elf.M4F", name: "M4F", suffix: "em4f", isa: "v7M4",
    model: standIn("Program.build.target.model", { endian: "little" }),
  });
  const cfgArgs = variables((key) => variable(`Program.build.cfgArgs.${key}`));
  const Program = standIn("Program", {
    global: cNames,
    build: standIn("Program.build", { target, cfgArgs }),
    cpu: standIn("Program.cpu", { deviceName: build.device, clockRate: build.hertz / 1e6 }),
    platformName: `ti.platforms.tiva:${build.device}`,
  });

  // XDCtools defines the variables under `xdc.` on every host.
  const environment = variables((key) => (key.startsWith("xdc.") ? standIn : variable)(`environment["${key}"]`));
  /** @type {(name: string) => *} */
  const getenv = (name) => variable(`getenv("${name}")`) ?? null;
  const java = standIn("java", { lang: standIn("java.lang", { String, System: standIn("java.lang.System", { getenv }) }) });

  const loaders = { importFile: include, includeFile: include, loadCapsule: include };
  Object.assign(scope, {
    Program, environment, java,
    prog: Program,
    xdc: standIn("xdc", { ...loaders, loadPackage, module: useModule, useModule, om: loadPackage(""), global: scope }),
    utils: standIn("utils", loaders),
    Packages: standIn("Packages", { java }),
    arguments: [],
    load: include,
    print() {},
    $externFxn: (name) => `&${name}`,
  });
  for (const name of ["$externPtr", "$externModFxn", "$trace", "importClass", "importPackage"]) {
    scope[name] = standIn(name);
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
      throw value instanceof Error ? value : new Error(typeof value === "string" ? value : "the script gave up");
    },
  });

  /** @type {(script: string) => string} The script as this engine needs it, line for line. */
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
      includes,
      guesses: [...guesses].map(([path, line]) => ({ line, path: path.toWellFormed() })),
    });
  }

  return { finish, prepare };
})
