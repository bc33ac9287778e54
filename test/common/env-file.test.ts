import { expect, test } from "vitest";
import { variablesOf } from "../../src/common/env-file.ts";

test.each([
  ["A=p@ss/w#rd1", "p@ss/w#rd1"],
  ["export A=#1st # the password", "#1st"],
  ["A=it's#1", "it's#1"],
  ['A="a # b" # c', "a # b"],
  ["A=plain # comment", "plain"],
  ["A= #comment", ""],
])("%s is read as a shell user means it", (line, value) => {
  expect(variablesOf(`# About\n${line}\nB=2\n`)).toEqual({ A: value, B: "2" });
});
