import type { Model, ResolvedPlant } from '@kmpc/core';
import type { Fit } from '@kmpc/edmd';
import type { Search } from './auto/result.js';

/** A study's plant and model, before any controller. */
export interface Identified {
  readonly plant?: ResolvedPlant;
  readonly model: Model;
  /** Absent when the model came from a file. */
  readonly fit?: Fit;
  /** What `fit.auto` tried and chose. */
  readonly search?: Search;
}
