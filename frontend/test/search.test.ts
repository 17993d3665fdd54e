import assert from "node:assert/strict";
import { test } from "node:test";
import { searchFor } from "../src/search";

const METERS = [
  ["Flat 7 heating", "Floor 1", "61400006"],
  ["Flat 8 heating", "Floor 1", "61400007"],
  ["Flat 17 water", "Floor 7", "61200016"],
  ["Flat 70 water", "Floor 10", "61200069"],
  ["Küche Whg. 07", null, "00010068"],
  ["Water meter 12345678", null, "12345678"],
];

for (const [search, expected] of Object.entries({
  "": [0, 1, 2, 3, 4, 5],
  "flat 7": [0],
  "heating  FLAT 7": [0],
  "floor 1": [0, 1],
  "whg 7": [4],
  "heating 8": [1],
  "meter 123": [5],
  "flat 612000": [2, 3],
  "0007": [1],
  "(* 7": [],
})) {
  test(`the search "${search}"`, () => {
    const fits = searchFor(search);
    assert.deepEqual(
      METERS.flatMap((facts, at) => (fits(...facts) ? [at] : [])),
      expected,
    );
  });
}
