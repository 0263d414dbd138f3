import type { HardhatRuntimeEnvironment } from "hardhat/types/hre";
import type { NewTaskActionFunction } from "hardhat/types/tasks";

type Loader = () => Promise<{ default: NewTaskActionFunction }>;

async function isBuilt({ solidity }: HardhatRuntimeEnvironment): Promise<boolean> {
  const jobs = await solidity.getCompilationJobs(await solidity.getRootFilePaths({ scope: "contracts" }), {
    quiet: true,
  });
  return jobs.success && jobs.compilationJobsPerFile.size === 0;
}

/** For a task that deploys code. The bindings hold the code of the last build, so they load only once that is of this source. */
export function afterBuild(load: Loader): Loader {
  const run: NewTaskActionFunction = async (flags, hre) => {
    if (!(await isBuilt(hre))) await hre.tasks.getTask("build").run({ quiet: true, noTests: true });
    return (await load()).default(flags, hre) as unknown;
  };
  return () => Promise.resolve({ default: run });
}
