// Runs statements through node's "pg" for test_clients.py: JSON pairs of a text and its values in, their rows out.
// usage: node clients.mjs FOLDER_WITH_NODE_MODULES DATABASE
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const { Client } = createRequire(`${process.argv[2]}/`)("pg");
const client = new Client({ database: process.argv[3] });
const results = [];
await client.connect();
for (const [text, values] of JSON.parse(readFileSync(0, "utf8"))) {
  results.push((await client.query({ text, values, rowMode: "array" })).rows);
}
await client.end();
console.log(JSON.stringify(results));
