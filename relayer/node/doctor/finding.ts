export interface Diagnosis {
  check: string;
  /** A warning does not keep the node from its duties. */
  result: "ok" | "warning" | "fault";
  detail: string;
  /** What to do about it. */
  mend?: string;
}

export const ok = (check: string, detail: string): Diagnosis => ({ check, result: "ok", detail });
export const warning = (check: string, detail: string, mend: string): Diagnosis => ({
  check,
  result: "warning",
  detail,
  mend,
});
export const fault = (check: string, detail: string, mend: string): Diagnosis => ({
  check,
  result: "fault",
  detail,
  mend,
});
