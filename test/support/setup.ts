import { afterAll } from 'vitest';
import { tearDown } from './teardown.js';

afterAll(tearDown);
