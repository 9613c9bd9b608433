// Times the workbench in Chromium, from an edit to the frame that shows its numbers, and the opening of a large model.
//
//     node benches/workbench.mjs PROGRAM SCENE MATERIAL
//
// MATERIAL is one that the scene defines with an absorption for each band. The scene's folder is copied, and stays as it is.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";

const REPEATS = Number(process.env.REPEATS ?? 9);
const [program, scene, material] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), "echogram-bench-"));
cpSync(dirname(scene), join(folder, "project"), { recursive: true });

const flags = [
  "--headless",
  "--disable-background-networking",
  "--enable-unsafe-swiftshader",
  "--window-size=1366,768",
];
if (process.getuid?.() === 0) flags.push("--no-sandbox");
const browser = spawn("chromium", [...flags, "--remote-debugging-pipe", `--user-data-dir=${join(folder, "profile")}`], {
  stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"],
});
const waiting = new Map();
let unread = "";
browser.stdio[4].on("data", (bytes) => {
  const messages = (unread + bytes).split("\0");
  unread = messages.pop();
  for (const message of messages.map((text) => JSON.parse(text))) waiting.get(message.id)?.(message.result);
});

function call(method, params, sessionId) {
  const id = waiting.size + 1;
  browser.stdio[3].write(`${JSON.stringify({ id, method, params, sessionId })}\0`);
  return new Promise((done) => waiting.set(id, done));
}

const { targetId } = await call("Target.createTarget", { url: "about:blank" });
const { sessionId } = await call("Target.attachToTarget", { targetId, flatten: true });

/** Starts a workbench on a file, and runs a function in its page. */
async function inWorkbench(file, work, ...values) {
  const server = spawn(resolve(program), ["open", "--no-browser", join(folder, file)], {
    stdio: ["ignore", "pipe", "ignore"],
  });
  const [address] = await once(server.stdout, "data");
  await call("Page.navigate", { url: String(address).trim() }, sessionId);
  const expression = `(${work})(${until}, ...${JSON.stringify(values)})`;
  const reply = await call("Runtime.evaluate", { expression, awaitPromise: true, returnByValue: true }, sessionId);
  server.kill();
  if (reply.exceptionDetails) throw new Error(reply.result.description);
  return reply.result.value;
}

/** Waits in the page until a frame has been drawn with an element in it. */
async function until(selector) {
  do await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  while (!document.querySelector(selector));
}

async function timeEdits(until, material, repeats) {
  await until(".status.final");
  const { setKey } = await import("./edits.js");
  const { keys } = (await import("./store.js")).state.scene;
  const edits = {
    "A change of absorption": (step) => [
      ["materials", material, "absorption"],
      keys.materials[material].absorption.map((value) => value * (0.9 + 0.01 * step)),
    ],
    "A move of a seat": (step) => [["receivers", 0, "position", 0], keys.receivers[0].position[0] + 0.05 * (step + 1)],
  };
  const lines = [];
  for (const [name, change] of Object.entries(edits)) {
    const times = [];
    for (let step = 0; step < repeats; step++) {
      const start = performance.now();
      setKey(name, ...change(step));
      await until(".status:not(.updating)");
      times.push(performance.now() - start);
      await until(".status.final");
    }
    times.sort((a, b) => a - b);
    lines.push(`${name}: ${times[repeats >> 1].toFixed(0)} ms, and ${times.at(-1).toFixed(0)} ms at most`);
  }
  return lines.join("\n");
}

/** A hall of 40 by 25 m under a rippled vault, none of whose 200,000 triangles can be merged. */
function largeModel() {
  const [columns, rows] = [400, 250];
  const lines = [];
  const corner = (column, row) => column * (rows + 1) + row + 1;
  for (let column = 0; column <= columns; column++) {
    for (let row = 0; row <= rows; row++) {
      const rise = Math.sin((Math.PI * column) / columns) * Math.sin((Math.PI * row) / rows);
      lines.push(
        `v ${column / 10} ${row / 10} ${(8 + rise * (6 + 0.3 * Math.sin(column / 4) * Math.sin(row / 4))).toFixed(4)}`,
      );
    }
  }
  lines.push("usemtl vault");
  for (let column = 0; column < columns; column++) {
    for (let row = 0; row < rows; row++) {
      const [a, b, c, d] = [
        corner(column, row),
        corner(column + 1, row),
        corner(column + 1, row + 1),
        corner(column, row + 1),
      ];
      lines.push(`f ${a} ${b} ${c}`, `f ${a} ${c} ${d}`);
    }
  }
  const tops = [corner(0, 0), corner(columns, 0), corner(columns, rows), corner(0, rows)];
  lines.push("v 0 0 0", "v 40 0 0", "v 40 25 0", "v 0 25 0", "usemtl floor", "f -1 -2 -3 -4", "usemtl walls");
  for (let side = 0; side < 4; side++)
    lines.push(`f ${side - 4} ${((side + 1) % 4) - 4} ${tops[(side + 1) % 4]} ${tops[side]}`);
  return lines.join("\n");
}

try {
  console.log(await inWorkbench(join("project", basename(scene)), timeEdits, material, REPEATS));
  writeFileSync(join(folder, "large.obj"), largeModel());
  const start = performance.now();
  await inWorkbench("large.obj", (until) => until("#marks .dimension"));
  // A screenshot waits until the graphics have really been drawn.
  const { data } = await call("Page.captureScreenshot", {}, sessionId);
  console.log(
    `Opening 200,000 triangles, from the command to the picture: ${((performance.now() - start) / 1000).toFixed(1)} s`,
  );
  if (process.env.PICTURE) writeFileSync(process.env.PICTURE, Buffer.from(data, "base64"));
} finally {
  browser.kill();
  await once(browser, "exit");
  rmSync(folder, { recursive: true, maxRetries: 5 });
}
