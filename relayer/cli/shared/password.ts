import { UserError } from "../../core/common/errors.js";
import { readPassword } from "../../io/files/text.js";

/** Like `obtainPassword`, but one that is typed must be typed twice. */
export async function obtainNewPassword(subject: string, passwordFile: string | undefined): Promise<string> {
  const password = await obtainPassword(subject, passwordFile);
  if (passwordFile === undefined && password !== (await obtainPassword(`${subject}, again`, undefined))) {
    throw new UserError("the two passwords differ; nothing was written");
  }
  return password;
}

/** For new validator keystores, which take no password from the settings. Whoever expects them to is told so. */
export function obtainKeystorePassword(subject: string, passwordFile: string | undefined): Promise<string> {
  if (passwordFile !== undefined || process.stdin.isTTY) return obtainNewPassword(subject, passwordFile);
  throw new UserError(
    `${subject}: needs a password file, as there is no terminal to ask at. Give it as --password-file: ` +
      `BRAID_PASSWORD_FILE and the settings file name the password of a keystore that exists`,
  );
}

/** The password for `subject`: from `passwordFile`, or else typed at the terminal. */
export async function obtainPassword(subject: string, passwordFile: string | undefined): Promise<string> {
  if (passwordFile !== undefined) {
    const password = readPassword(passwordFile);
    if (password !== password.trim())
      console.error(`${passwordFile}: begins or ends with a space, which counts as part of the password`);
    return password;
  }
  if (!process.stdin.isTTY) throw new UserError(`${subject}: needs a password file, as there is no terminal to ask at`);
  const { default: prompt } = await import("@inquirer/password");
  return prompt(
    { message: `Password for ${subject}:`, validate: (typed) => typed.trim() !== "" || "The password is empty" },
    { output: process.stderr },
  ).catch(() => {
    throw new UserError("cancelled");
  });
}
