// Runs statements in DuckDB (in memory) or Kuzu (on disk, a table for each label).
//
// usage: node peer.mjs duckdb|kuzu CSV_DIR TIMEOUT_MS
//
// Each line of input is JSON: {"text": statement, "source": its parameter or null}.
// Each line of output is the milliseconds and the count, or "timeout".
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import os from "node:os";
import readline from "node:readline";

const require = createRequire(new URL("build/", import.meta.url));
const [engine, dir, timeout] = process.argv.slice(2);
const threads = os.cpus().length;
const extraColumn = dir.endsWith("wordnet") ? "" : ", ts INT32";

// Each engine loads the graph and returns prepare(text), which returns execute(source).
async function duckdb() {
  const { DuckDBInstance } = require("@duckdb/node-api");
  const options = { threads: String(threads), autoinstall_known_extensions: "false" };
  const db = await (await DuckDBInstance.create(":memory:", options)).connect();
  await db.run(`
    CREATE TABLE nodes (id bigint PRIMARY KEY, value int);
    CREATE TABLE edges (source bigint, label text, target bigint${extraColumn});
    COPY nodes FROM '${dir}/nodes.csv' (HEADER false);
    COPY edges FROM '${dir}/edges.csv' (HEADER false)`);
  return async (text) => {
    const statement = await db.prepare(text);
    return async (source) => {
      if (source !== null) statement.bindBigInt(1, BigInt(source));
      const timer = setTimeout(() => db.interrupt(), Number(timeout));
      return (await statement.runAndReadAll().finally(() => clearTimeout(timer))).getRows()[0][0];
    };
  };
}

async function kuzu() {
  const { Database, Connection } = require("kuzu");
  const tmp = fs.mkdtempSync(`${os.tmpdir()}/rrdpq-kuzu-`);
  process.on("exit", () => fs.rmSync(tmp, { recursive: true }));
  const splitByLabel = `{ print $1 "," $3 (NF > 3 ? "," $4 : "") > (d "/" $2 ".csv") }`;
  execFileSync("awk", ["-F,", "-v", `d=${tmp}`, splitByLabel, `${dir}/edges.csv`]);
  const labels = fs.readdirSync(tmp).map((file) => file.replace(".csv", ""));

  const db = new Connection(new Database(`${tmp}/db`, Math.min(6 * 2 ** 30, os.totalmem() / 2)), threads);
  for (const text of [
    "CREATE NODE TABLE N (id INT64 PRIMARY KEY, value INT32)",
    `COPY N FROM '${dir}/nodes.csv' (header = false)`,
    ...labels.flatMap((label) => [
      `CREATE REL TABLE ${label} (FROM N TO N${extraColumn})`,
      `COPY ${label} FROM '${tmp}/${label}.csv' (header = false)`,
    ]),
    "CALL var_length_extend_max_depth = 250",
    `CALL timeout = ${timeout}`,
  ])
    (await db.query(text)).close();
  return async (text) => {
    const statement = await db.prepare(text);
    return async (source) => {
      const result = await db.execute(statement, source === null ? {} : { s: source });
      const [row] = await result.getAll();
      result.close();
      return Object.values(row)[0];
    };
  };
}

const prepare = await { duckdb, kuzu }[engine]();
const prepared = new Map();
for await (const line of readline.createInterface({ input: process.stdin })) {
  const { text, source } = JSON.parse(line);
  if (!prepared.has(text)) prepared.set(text, await prepare(text));
  const start = performance.now();
  try {
    const count = await prepared.get(text)(source);
    console.log(`${performance.now() - start} ${Number(count) || 0}`);
  } catch (error) {
    if (!/interrupt/i.test(error.message)) throw error;
    console.log("timeout");
  }
}
process.exit(0);
