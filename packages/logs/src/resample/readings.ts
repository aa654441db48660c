import type { Row } from '../cells/row.js';
import { Sequencer } from '../samples/order.js';
import { SampleReader } from '../samples/sample-reader.js';
import type { Surveyed } from '../samples/survey.js';
import type { Warn } from '../samples/warnings.js';
import { type Visit, visitJoined } from './join.js';

/** One pass over one file, which pauses after each batch so that the caller can stream. */
export function visitReadings(surveyed: Surveyed, warn: Warn, visit: Visit): AsyncIterable<void> {
  const { log } = surveyed;
  return log.apart ? visitJoined(log, log.apart.tracks, warn, visit) : visitRows(surveyed, warn, visit);
}

async function* visitRows(surveyed: Surveyed, warn: Warn, visit: Visit): AsyncGenerator<void> {
  const { log } = surveyed;
  const { givenStep } = log;
  const reader = new SampleReader(log, warn, true);
  const sequencer = new Sequencer(log, surveyed, givenStep, warn);
  let ticks = 0;

  function take(batch: Iterable<Row>): void {
    for (const row of batch) {
      if (!reader.read(row)) continue;
      const place = sequencer.place(row, reader);
      if (place === 'between') continue;
      if (place === 'next') ticks++;
      visit(
        givenStep === undefined ? reader.time : ticks * givenStep,
        reader.values,
        row.number,
        place === 'start',
      );
    }
  }

  for await (const batch of log.table.rows()) yield take(batch);
  reader.finish();
}
