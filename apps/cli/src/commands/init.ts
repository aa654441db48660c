import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { KmpcError } from '@kmpc/core';
import { Argument } from 'commander';
import type { CommandSpec } from '../command.js';
import { writeFiles } from '../files.js';
import { starterFiles } from '../starter.js';

export const init: CommandSpec = {
  name: 'init',
  description: 'write a commented study, its schema and a small plugin to start from',
  arguments: [new Argument('[dir]', 'the folder to write to').default('.')],
  flags: [],
  async run(folder: string) {
    const starter = starterFiles();
    const taken = Object.keys(starter)
      .map((name) => join(folder, name))
      .find(existsSync);
    if (taken) throw new KmpcError('unwritable-file', `${taken} already exists: name another folder`);
    const files = writeFiles(folder, starter);
    return { json: { files }, lines: [`Wrote ${files.join(', ')}.`, `Next: kmpc run ${files[0]}`] };
  },
};
