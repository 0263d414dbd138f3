/** The message that `promise` rejects with. Fails if it resolves. */
export function rejection(promise: Promise<unknown>) {
  return promise.then(
    () => Promise.reject(new Error("expected a rejection")),
    (error: Error) => error.message,
  );
}
