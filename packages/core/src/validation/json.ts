import { KmpcError, messageOf } from '../errors.js';

/** @throws {KmpcError} with `code`, naming `subject`, and the line where the engine gives a position. */
export function parseJson(text: string, subject: string, code: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const cause = messageOf(error)
      .replace(/\s+/g, ' ')
      .replace(/at position (\d+).*/, (_, at) => `on line ${text.slice(0, Number(at)).split('\n').length}`);
    throw new KmpcError(code, `${subject} is cut off or is not JSON: ${cause}`);
  }
}
