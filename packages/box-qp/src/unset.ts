/**
 * The first value of a field that each solve overwrites. Any fraction will do: V8 lays out a field that starts
 * as a whole number for integers, and discards its optimised code when the first fraction is stored there.
 */
export const UNSET_DOUBLE = 0.5;
