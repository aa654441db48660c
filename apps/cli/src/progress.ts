import { SingleBar } from 'cli-progress';

let bar: SingleBar | undefined;

/** Draws a bar on standard error, when that is a terminal. */
export function showProgress(stage: string, done: number, total: number): void {
  if (!process.stderr.isTTY) return;
  if (!bar) {
    bar = new SingleBar({
      format: `${stage.padEnd(9)} [{bar}] {percentage}%`,
      barsize: 30,
      clearOnComplete: true,
      linewrap: true,
    });
    bar.start(total, done);
  }
  bar.update(done);
  if (done >= total) clearProgress();
}

/** A search takes long enough that a log should show it too. */
export function showSearchRound(report: string): void {
  clearProgress();
  process.stderr.write(`searching: ${report}\n`);
}

export function clearProgress(): void {
  bar?.stop();
  bar = undefined;
}
