import { KmpcError, type Path } from '@kmpc/core';

export function refuse(path: Path, message: string): never {
  throw new KmpcError('invalid-setting', message, path);
}
