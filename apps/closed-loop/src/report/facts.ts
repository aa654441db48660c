/** Figures in words, which the terminal and the pages both lay out. */
export type Facts = (readonly [label: string, value: string])[];
