import hre from "hardhat";

/** Runs a Hardhat task, and gives its result with what it printed. */
export async function runTask(id: string, flags) {
  const write = process.stdout.write;
  let printed = "";
  process.stdout.write = (text) => Boolean((printed += text));
  try {
    return { ...(await hre.tasks.getTask(id.split(" ")).run(flags)), printed };
  } finally {
    process.stdout.write = write;
  }
}

/** `["--password-file", "x"]` as `{ passwordFile: "x" }`. */
export function asOptions(flags: string[]) {
  const name = (flag) => flag.slice(2).replace(/-./g, (pair) => pair[1].toUpperCase());
  return Object.fromEntries(flags.flatMap((flag, at) => (at % 2 === 0 ? [[name(flag), flags[at + 1]]] : [])));
}
