import { KmpcError, type Path, unknownName } from '@kmpc/core';

export function refuse(path: Path, message: string): never {
  throw new KmpcError('invalid-setting', message, path);
}

export function refuseStrayKeys(kind: string, given: object, table: object): void {
  const stray = Object.keys(given).find((key) => !Object.hasOwn(table, key));
  if (stray !== undefined) refuse([stray], unknownName(kind, stray, Object.keys(table)));
}
