/** Shows how far a long task has come. */
export type Progress = (title: string, total: number) => { step(): void; stop(): void };
