export interface Abortable {
  signal?: AbortSignal;
}

/** A promise that is settled from outside. */
export class Deferred<T> {
  resolve!: (value: T) => void;
  reject!: (error: unknown) => void;
  readonly promise = new Promise<T>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });
}

export function ignore(): void {
  // For an outcome that nobody needs, or that reaches its caller by another way.
}

/** Starts the work unless the signal has aborted, and stops waiting for it when it does. What
 * `start` throws becomes a rejection. */
export function attempt<T>(start: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  try {
    signal?.throwIfAborted();
    return signal ? race(start(), signal) : start();
  } catch (error) {
    return Promise.reject(error as Error);
  }
}

function race<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason as Error);

    signal.addEventListener("abort", abort);
    void work.then(resolve, reject).then(() => signal.removeEventListener("abort", abort));
  });
}
