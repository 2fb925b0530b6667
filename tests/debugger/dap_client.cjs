// Drives `earl debug --dap` with the client that VS Code's own adapters are tested with.
// Usage: node dap_client.cjs SCENARIO PYTHON, in a folder where it may write its programs.

const assert = require("node:assert/strict");
const { spawn } = require("node:child_process");
const { writeFileSync } = require("node:fs");
const { resolve } = require("node:path");
const { DebugClient } = require("@vscode/debugadapter-testsupport");

const [scenario, python] = process.argv.slice(2);
const adapter = spawn(python, ["-m", "earl", "debug", "--dap"], { stdio: ["pipe", "pipe", "inherit"] });
const client = new DebugClient("", "", "earl");
client.connect(adapter.stdout, adapter.stdin);
client.defaultTimeout = 30000;
const output = { stdout: "", stderr: "", console: "", important: "" };
client.on("output", ({ body }) => (output[body.category] += body.output));

const ask = async (command, given) => (await client.customRequest(command, given)).body;

function saved(name, text) {
  writeFileSync(name, text);
  return resolve(name);
}

async function until(event, action) {
  return (await Promise.all([client.waitForEvent(event), action()]))[0].body;
}

async function place(threadId = 1) {
  return (await ask("stackTrace", { threadId })).stackFrames;
}

async function move(command, more = {}) {
  const stop = await until("stopped", () => ask(command, { threadId: 1, ...more }));
  const [{ line, column }] = await place(stop.threadId);
  return `${stop.reason} ${line}:${column}`;
}

async function scope(name) {
  const { scopes } = await ask("scopes", { frameId: (await place())[0].id });
  return scopes.find((each) => each.name === name).variablesReference;
}

async function values(variablesReference) {
  const { variables } = await ask("variables", { variablesReference });
  return Object.fromEntries(variables.map((each) => [each.name, each.value]));
}

async function launch(program, more = {}) {
  await Promise.all([client.configurationSequence(), client.launch({ program, ...more })]);
}

const SQUARES = `"total" varies.  "grid" 2 2 2 varies.
"add" means { n }
    n n * total +! .
"setup" means 13 OUTPUT pinMode
    4 times i add next
    ( 😀 ) 13 HIGH digitalWrite
    total @ dup % 1 1 grid !
    total @ 0 / .
`;

const scenarios = {
  async session() {
    const program = saved("main.earl", SQUARES);
    const source = { path: program };
    await client.hitBreakpoint({ program }, { path: program, line: 3 });
    assert.deepEqual((await place()).map((each) => each.name), ["add", "setup"]);
    const set = await ask("setBreakpoints", {
      source,
      breakpoints: [{ line: 3, condition: "n 2 =" }, { line: 40 }],
    });
    assert.deepEqual(set.breakpoints.map((each) => each.verified), [true, false]);
    assert.equal(await move("continue"), "breakpoint 3:5");
    assert.deepEqual(await values(await scope("Locals")), { n: "2" });
    assert.equal(await move("stepIn", { granularity: "instruction" }), "step 3:7");
    assert.deepEqual(await values(await scope("Stack")), { 0: "2" });
    const frameId = (await place())[1].id;
    assert.equal((await ask("evaluate", { expression: "i 10 *", frameId })).result, "20");
    await ask("setVariable", { variablesReference: await scope("Variables"), name: "total", value: "100" });
    await ask("evaluate", { expression: "1 total +!", context: "repl" });
    assert.equal(await move("stepOut"), "step 5:19");
    assert.equal(await move("next"), "step 6:12");
    assert.equal(await move("next"), "step 7:5");
    assert.equal((await values(await scope("Board")))["pin 13"], "output HIGH");
    assert.equal(await move("stepBack"), "step 6:12");
    assert.equal((await values(await scope("Board")))["pin 13"], "output LOW");
    await assert.rejects(ask("evaluate", { expression: "0 total !", context: "repl" }), /past/);
    assert.equal(await move("reverseContinue"), "breakpoint 3:5");

    await ask("setBreakpoints", { source, breakpoints: [] });
    const { variablesReference } = await ask("evaluate", { expression: "grid", context: "watch" });
    const { dataId } = await ask("dataBreakpointInfo", { variablesReference, name: "1" });
    await ask("setDataBreakpoints", { breakpoints: [{ dataId }] });
    assert.equal(await move("continue"), "data breakpoint 8:5");
    assert.equal((await values(await scope("Variables"))).grid, "2 x 2 values: 0 0 0 114");
    assert.equal(await move("continue"), "exception 8:15");
    assert.match((await ask("exceptionInfo", { threadId: 1 })).description, /^division by zero/);
    assert.deepEqual(await values(await scope("Stack")), { 1: "114", 0: "0" });
    assert.equal((await until("exited", () => ask("continue", { threadId: 1 }))).exitCode, 1);
    assert.equal(output.stdout, "114\n");
  },

  async configuredBeforeLaunch() {
    const program = saved("song.auld", "Happy abc\nAnd abcde\nFrae a\n");
    await until("initialized", () => client.initializeRequest());
    await ask("setBreakpoints", { source: { path: program }, breakpoints: [{ line: 3 }] });
    await ask("configurationDone");
    const changed = client.waitForEvent("breakpoint");
    const entry = await until("stopped", () => ask("launch", { program, stopOnEntry: true }));
    assert.equal(entry.reason, "entry");
    assert.equal((await changed).body.breakpoint.verified, true);
    assert.equal(await move("continue"), "breakpoint 3:1");
    assert.match((await values(await scope("Guest"))).state, /5/);
    await until("terminated", () => ask("continue", { threadId: 1 }));
  },

  async logsCountsAndLongArrays() {
    const text = '"all" 1500 1 varies.\n"setup" means 4 times\n i %\n i 1 + 0 all !\n next .';
    const program = saved("main.earl", text);
    const order = [];
    client.on("output", ({ body }) => order.push(body.output.trim()));
    await client.initializeRequest();
    await ask("launch", { program });
    const breakpoints = [{ line: 3, hitCondition: "3" }, { line: 4, logMessage: "i is {i}" }];
    await ask("setBreakpoints", { source: { path: program }, breakpoints });
    await until("stopped", () => ask("configurationDone"));
    assert.deepEqual(order, ["0", "i is 0", "1", "i is 1"]);
    await ask("setDataBreakpoints", { breakpoints: [{ dataId: "0 all", condition: "0 all @ 4 =" }] });
    await move("continue");
    const all = await values((await ask("evaluate", { expression: "all" })).variablesReference);
    assert.deepEqual([all[0], all["…"]], ["4", "500 more"]);
  },

  async floodAndInput() {
    const text = `"echo" means begin key emit again .
"setup" means ' echo spawn begin "flood" % key? if yield then again .`;
    await until("output", () => launch(saved("main.earl", text), { board: "uno" }));
    assert.match(await move("pause"), /^pause 2:/);
    assert.deepEqual((await ask("threads")).threads.map((each) => each.name), ["main", "echo"]);
    await ask("evaluate", { expression: "\\type !", context: "repl" });
    await ask("setFunctionBreakpoints", { breakpoints: [{ name: "echo" }] });
    assert.equal(await move("continue"), "breakpoint 1:20");
    assert.equal(await move("next", { threadId: 2 }), "breakpoint 1:20");
    assert.match(output.stdout, /flood\n!$/);
  },

  async badRequests() {
    await client.initializeRequest();
    await assert.rejects(ask("stackTrace", { threadId: 1 }), /launch/);
    await assert.rejects(ask("launch", {}), /program/);
    await assert.rejects(ask("launch", { program: "missing.earl" }), /missing.earl/);
    for (const program of ["/", "a\0b", "x".repeat(5000)]) await assert.rejects(ask("launch", { program }));
    const broken = saved("broken.earl", '"setup" means oops .');
    await assert.rejects(ask("launch", { program: broken, board: "zx81" }), /zx81/);
    await assert.rejects(ask("launch", { program: broken }), /1:15: error: unknown verb `oops`/);
    await ask("launch", { program: saved("main.earl", '"setup" means begin again .') });
    await ask("configurationDone");
    const source = { path: resolve("main.earl") };
    for (const junk of ["Content-Length: 3\r\n\r\n{x}", "Content-Length: 2\r\n\r\n[]", "No: 1\r\n\r\n"]) {
      adapter.stdin.write(junk);
    }
    for (const [command, given] of [
      ["fly", {}],
      ["launch", { program: broken }],
      ["stackTrace", { threadId: 9 }],
      ["stackTrace", [1]],
      ["scopes", { frameId: "top" }],
      ["variables", { variablesReference: 99 }],
      ["setBreakpoints", { source, breakpoints: [{ line: null }] }],
      ["setBreakpoints", { breakpoints: 5 }],
      ["evaluate", { expression: "begin again" }],
      ["evaluate", { expression: '"\ud800" nonsense' }],
      ["evaluate", { expression: "\\what", context: "repl" }],
      ["source", { sourceReference: 4 }],
      ["exceptionInfo", { threadId: 1 }],
    ]) {
      await assert.rejects(ask(command, given), (error) => error.message.length > 0, command);
    }
    assert.equal(output.important.match(/a message/g).length, 3);
    assert.equal(await move("pause"), "pause 1:21");
  },
};

async function main() {
  const exit = new Promise((done) => adapter.on("exit", done));
  await scenarios[scenario]();
  await ask("disconnect");
  assert.equal(await exit, 0);
}

const fail = (error) => {
  console.error(error, output.stderr, output.console);
  adapter.kill();
  process.exit(1);
};
setTimeout(() => fail("it took too long"), 60000).unref();
adapter.on("exit", (status) => status && fail(`the adapter ended with the status ${status}`));
main().then(() => process.exit(0), fail);
