import { describeValue, KmpcError } from '@kmpc/core';
import { isMissing } from '../cells/cells.js';
import type { Row } from '../cells/row.js';
import { parseDuration, type Timestamp } from '../cells/timestamps.js';
import { DAY } from '../cells/units.js';
import { NumberReader } from '../table/number-reader.js';
import { placeOf, type Table } from '../table/table.js';
import { readStamp, type StampFormat, type TimeFormat } from './format.js';

/** Of the leap year in which dates with no year are placed. */
const FEBRUARY_28 = Date.UTC(2000, 1, 28) / (1000 * DAY);

/** Reads the times of one pass. */
export interface TimeReader {
  /** Seconds; timestamps count from the first. Not finite if the cell has no value. */
  read(row: Row): number;
  /** Says that the next time will not be compared with those before it. */
  restart(): void;
}

/** The moment from which timestamps count: the first that is read. Clocks that are compared share one. */
export interface Origin {
  first?: { readonly day: number; readonly seconds: number };
}

export function createTimeReader(table: Table, format: TimeFormat, origin: Origin = {}): TimeReader {
  const whole =
    format.kind === 'timestamp'
      ? createTimestampReader(table, format, origin)
      : createCountReader(table, format.column, format.scale);
  if (format.fraction === undefined) return whole;
  const fraction = createCountReader(table, format.fraction.column, 1 / format.fraction.perSecond);
  return { read: (row) => whole.read(row) + fraction.read(row), restart: whole.restart };
}

function createCountReader(table: Table, column: number, scale: number): TimeReader {
  const numbers = new NumberReader(table, column);
  // 300 / 1000 is the double nearest 0.3, which 300 × 0.001 need not be.
  const multiplier = Math.max(1, scale);
  const divisor = Math.max(1, Math.round(1 / scale));
  return { read: (row) => (numbers.read(row) * multiplier) / divisor, restart() {} };
}

function createTimestampReader(table: Table, format: StampFormat, origin: Origin): TimeReader {
  const { column, dated, order, lastField, parts } = format;
  const columns = parts ? [...(parts.date ?? []), ...(parts.clock ?? [])] : [column];
  let hasStarted = false;
  let previous: Timestamp | undefined;
  /** What the cells leave out: the midnights under a clock time alone, the years under a date without one. */
  let hiddenDays = 0;

  function problem(row: Row, code: string, text: string): KmpcError {
    const cells = describeValue(columns.map((at) => row.cell(at)).join(' '));
    return new KmpcError(code, `${placeOf(table, row, column)}: ${cells} ${text}`);
  }

  function dayOf(row: Row, { days, seconds, yearless }: Timestamp): number | undefined {
    if (days === undefined) {
      // Another clock may have set the origin on the other side of midnight.
      const start = hasStarted ? undefined : origin.first?.seconds;
      if (start !== undefined && Math.max(start, seconds) <= DAY)
        hiddenDays = Math.round((start - seconds) / DAY);
      if (previous !== undefined && previous.seconds - seconds > DAY / 2 && previous.seconds <= DAY)
        hiddenDays++;
      return dated ? undefined : hiddenDays;
    }
    // The order of day and month does not matter for as long as the date stays the same.
    if (order === undefined && previous !== undefined && previous.days?.['day-first'] !== days['day-first']) {
      throw problem(
        row,
        'ambiguous-time',
        'could have the day or the month first; write dates as 2024-01-31',
      );
    }
    const day = days[order ?? 'day-first'];
    if (day === undefined || !dated) return undefined;
    const before = previous?.days?.[order ?? 'day-first'];
    if (yearless && before !== undefined) {
      if (before - day === 365) hiddenDays += 366;
      if (before === FEBRUARY_28 && day === before + 2) hiddenDays--;
    }
    return day + hiddenDays;
  }

  function settle(row: Row, stamp: Timestamp): Timestamp {
    if (lastField !== undefined) return { seconds: (stamp.seconds * lastField) / 60, unclear: false };
    const text =
      'could be hours and minutes, or minutes and seconds; give --time-unit min or --time-unit s for its last field';
    throw problem(row, 'ambiguous-time', text);
  }

  return {
    read(row) {
      let stamp = readStamp(format, row) ?? (dated ? undefined : parseDuration(row.cell(column), 1));
      if (stamp === undefined && columns.some((at) => isMissing(row.cell(at)))) return Number.NaN;
      if (stamp?.unclear) stamp = settle(row, stamp);
      const day = stamp && dayOf(row, stamp);
      if (stamp === undefined || day === undefined) {
        const example = dated ? '2024-01-31 14:05:00' : '14:05:00';
        throw problem(row, 'bad-cell', `is not a time like the others in its column; write it as ${example}`);
      }
      previous = stamp;
      hasStarted = true;
      origin.first ??= { day, seconds: stamp.seconds };
      const { first } = origin;
      // Rounding to the nanosecond removes the subtraction's error, so that 0.1 s stays 0.1.
      return Math.round(((day - first.day) * DAY + (stamp.seconds - first.seconds)) * 1e9) / 1e9;
    },
    restart() {
      previous = undefined;
    },
  };
}
