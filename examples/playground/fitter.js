/** Runs one fit at a time in a worker. */
export class Fitter {
  #worker;
  #isBusy = false;

  /** @param onOutcome Hears of each stage, and of an `error`. */
  start(job, onOutcome) {
    this.stop();
    this.#worker ??= new Worker(new URL('./fit-worker.js', import.meta.url), { type: 'module' });
    this.#worker.onmessage = ({ data }) => {
      this.#isBusy = !data.isLast;
      onOutcome(data);
    };
    this.#worker.onerror = ({ message }) => {
      this.stop();
      onOutcome({ error: message || 'The fit could not be started.', isLast: true });
    };
    this.#isBusy = true;
    this.#worker.postMessage(job);
  }

  stop() {
    if (!this.#isBusy) return;
    this.#worker.onmessage = null;
    this.#worker.terminate();
    [this.#worker, this.#isBusy] = [undefined, false];
  }
}
