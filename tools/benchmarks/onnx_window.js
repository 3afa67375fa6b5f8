// Usage: node onnx_window.js PACKAGE_FOLDER MODEL.onnx < window.json
// Prints ONNX Runtime's output for one window, and the CPU time of a run in its best round.
"use strict";

const fs = require("node:fs");
const { createRequire } = require("node:module");
const path = require("node:path");

const ROUNDS = 15;
const REPEATS = 300;

async function main() {
    const [packages, model] = process.argv.slice(2);
    const runtime = createRequire(path.resolve(packages, "index.js"))("onnxruntime-node");
    const session = await runtime.InferenceSession.create(model, { intraOpNumThreads: 1, interOpNumThreads: 1 });
    const samples = Float32Array.from(JSON.parse(fs.readFileSync(0, "utf8")));
    const feeds = { x: new runtime.Tensor("float32", samples, [1, samples.length]) };

    let seconds = Infinity;
    for (let round = 0; round < ROUNDS; round++) {
        const start = process.cpuUsage();
        for (let i = 0; i < REPEATS; i++) {
            await session.run(feeds);
        }
        const used = process.cpuUsage(start);
        seconds = Math.min(seconds, (used.user + used.system) / 1e6 / REPEATS);
    }
    const { y } = await session.run(feeds);
    console.log(JSON.stringify({ seconds, probabilities: Array.from(y.data) }));
}

main();
