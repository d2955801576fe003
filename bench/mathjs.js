// mathjs as its users run it. The first argument chooses the job, and the second describes it in JSON.

import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { all, create } from "mathjs";

/** @typedef {{formula: string, inputs: Record<string, string>, output: string, port: number}} Job */

const math = create(all);

/**
 * Prints the shortest time of three passes, in seconds, and gives the last result.
 * @template T
 * @param {() => T} pass
 */
function time(pass) {
  const runs = Array.from({ length: 3 }, () => {
    const start = performance.now();
    const result = pass();
    return { result, seconds: (performance.now() - start) / 1000 };
  });
  console.log(Math.min(...runs.map((run) => run.seconds)));
  return runs[2].result;
}

/**
 * Compiles the formula once, and gives a function that visits its value in each row.
 * @param {Job} job
 */
function prepare({ formula, inputs }) {
  const names = Object.keys(inputs);
  const columns = names.map((name) => new Float64Array(new Uint8Array(readFileSync(inputs[name])).buffer));
  const compiled = math.compile(formula);
  /** @type {Map<string, number>} */
  const scope = new Map();
  /** @param {number} row @returns {number} */
  const evaluate = (row) => {
    names.forEach((name, index) => scope.set(name, columns[index][row]));
    return compiled.evaluate(scope);
  };
  return { columns, evaluate };
}

/** @type {Record<string, (job: Job) => void>} */
const jobs = {
  engine(job) {
    const { columns, evaluate } = prepare(job);
    writeFileSync(job.output, time(() => columns[0].map((_, row) => evaluate(row))));
  },

  table(job) {
    const { columns, evaluate } = prepare(job);
    const table = () => Array.from(columns[0], (_, row) => [...columns.map((column) => column[row]), evaluate(row)]);
    writeFileSync(job.output, time(() => JSON.stringify({ rows: table() })));
  },

  decimals({ formula, inputs, output }) {
    const exact = create(all, { number: "BigNumber", precision: 34 });
    const compiled = exact.compile(formula);
    /** @type {string[][]} */
    const axes = Object.values(JSON.parse(readFileSync(inputs.axes, "utf8")));
    const [prices, quantities, rates] = axes.map((axis) => axis.map((text) => exact.bignumber(text)));
    const table = () =>
      prices.flatMap((price) =>
        quantities.flatMap((qty) => rates.map((rate) => [price, qty, rate, compiled.evaluate({ price, qty, rate })].map(String))),
      );
    writeFileSync(output, time(() => JSON.stringify({ rows: table() })));
  },

  serve({ port }) {
    createServer((request, response) => {
      let body = "";
      request.on("data", (chunk) => (body += chunk));
      request.on("end", () => {
        const { expr, vars } = JSON.parse(body);
        const answer = JSON.stringify({ value: math.evaluate(expr, vars) });
        response.writeHead(200, { "Content-Type": "application/json", "Content-Length": answer.length }).end(answer);
      });
    }).listen(port, "127.0.0.1");
  },
};

jobs[process.argv[2]](JSON.parse(process.argv[3]));
