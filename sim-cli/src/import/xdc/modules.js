// The modules. Any path names one; those of the kernel also have their constants and defaults.
(function ({ currentPlace, describe, isStruct, settingsOf, stub }, /** @type {{hertz: number}} */ build) {
  const { Array, Map, Object, String } = globalThis;

  /** @type {Map<string, *>} By path, in order of first use. */
  const modules = new Map();
  /** @type {{module: string, place: ?Place, args: *[], params: object, instance: *}[]} */
  const objects = [];
  /** @type {*[]} */
  const idleFunctions = [];

  /** @type {(prefix: string, names: string[]) => Object<string, number>} */
  const enumeration = (prefix, names) => Object.fromEntries(names.map((name, i) => [`${prefix}_${name}`, i]));
  /** @type {(n: number) => [string, number]} */
  const eventId = (n) => [`Id_${String(n).padStart(2, "0")}`, 2 ** n];
  const cpuFreq = stub("BIOS.cpuFreq", { lo: build.hertz, hi: 0 });

  /**
   * By the last part of the path: how many arguments `create` takes before the parameters, and
   * what a script can read from the module and from new parameters.
   * @type {Map<string, {arity?: number, members?: object, params?: object}>}
   */
  const KERNEL = new Map(Object.entries({
    BIOS: {
      members: {
        ...enumeration("LibType", ["Instrumented", "NonInstrumented", "Custom", "Debug"]),
        libType: 0, WAIT_FOREVER: 0xffffffff, NO_WAIT: 0, cpuFreq, getCpuFreqMeta: () => cpuFreq,
        assertsEnabled: true, logsEnabled: true, smpEnabled: false,
        clockEnabled: true, swiEnabled: true, taskEnabled: true,
      },
    },
    Task: { arity: 1, members: { numPriorities: 16 }, params: { priority: 1 } },
    Swi: { arity: 1, members: { numPriorities: 16 }, params: { priority: -1, trigger: 0 } },
    Hwi: { arity: 2, members: { disablePriority: 32 }, params: { priority: 255, enableInt: true } },
    Clock: {
      arity: 2,
      members: { ...enumeration("TickSource", ["TIMER", "USER", "NULL"]), tickSource: 0, tickPeriod: 1000, timerId: -1 },
      params: { period: 0, startFlag: false },
    },
    Timer: {
      arity: 2,
      members: {
        ...enumeration("PeriodType", ["MICROSECS", "COUNTS"]),
        ...enumeration("RunMode", ["CONTINUOUS", "ONESHOT", "DYNAMIC"]),
        ...enumeration("StartMode", ["AUTO", "USER"]),
        ANY: -1,
      },
      params: { period: 0 },
    },
    Semaphore: {
      arity: 1,
      members: {
        ...enumeration("Mode", ["COUNTING", "BINARY", "COUNTING_PRIORITY", "BINARY_PRIORITY"]),
        supportsEvents: false, supportsPriority: true,
      },
      params: { mode: 0, event: null, eventId: 1 },
    },
    Mailbox: { arity: 2, params: { readerEvent: null, writerEvent: null, readerEventId: 1, writerEventId: 1 } },
    Event: { members: { Id_NONE: 0, ...Object.fromEntries(Array.from({ length: 32 }, (_, n) => eventId(n))) } },
    Idle: { members: { idleFxns: idleFunctions, addFunc: (name) => idleFunctions.push(name) } },
  }));
  KERNEL.set("ITimer", KERNEL.get("Timer"));

  /** @type {(name: *) => *} The same module each time. */
  function module(name) {
    const path = String(name).replaceAll("/", ".").toWellFormed();
    if (!modules.has(path)) modules.set(path, newModule(path));
    return modules.get(path);
  }

  /** @type {(path: string) => *} */
  function newModule(path) {
    const name = path.slice(path.lastIndexOf(".") + 1);
    const { arity = 0, members, params } = (path.startsWith("ti.sysbios.") && KERNEL.get(name)) || {};
    const PARAMS = stub(`${name}.PARAMS`, params);
    const $instances = [];

    /** @type {(first?: object) => *} */
    function Params(first) {
      return Object.assign(stub(`${name}.Params`, params), PARAMS, first);
    }

    /** @type {(...args: *[]) => *} */
    function create(...args) {
      const given = Object(args[arity] ?? {});
      // The instance shares no struct with the parameters, which the script may go on to change.
      const copied = Object.entries({ ...params, ...PARAMS, ...given }).filter(([, value]) => !isStruct(value));
      const instance = stub(`${name}.create()`, Object.fromEntries(copied), { object: objects.length });
      objects.push({
        module: path,
        place: currentPlace(),
        args: args.slice(0, arity).map(describe),
        params: { ...settingsOf(PARAMS), ...settingsOf(given) },
        instance,
      });
      $instances.push(instance);
      return instance;
    }

    const construct = (_struct, ...args) => create(...args);
    return stub(name, { ...members, $name: path, $instances, PARAMS, Params, create, construct }, { isModule: true });
  }

  /** @type {(name: string) => *} The module that scripts usually keep in a variable of this name. */
  function usualModule(name) {
    const home = { BIOS: "", Hwi: "hal.", Timer: "hal." }[name] ?? "knl.";
    return KERNEL.has(name) ? module(`ti.sysbios.${home}${name}`) : undefined;
  }

  return { idleFunctions, module, modules, objects, usualModule };
})
