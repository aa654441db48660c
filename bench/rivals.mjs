// Each maps a problem on the unit box to a call that solves it, and leaves its own set-up untimed.
import loadHighs from 'highs';
import { solveQP } from 'quadprog';

const fromOne = (values) => [undefined, ...values];

export function quadprog(hessian) {
  const n = hessian.length;
  const constraints = hessian.map((_, i) =>
    Array.from({ length: 2 * n }, (_, j) => (j === i ? 1 : j === n + i ? -1 : 0)),
  );
  return ({ gradient }) => {
    // It overwrites its arguments.
    const [D, A] = [hessian, constraints].map((matrix) => fromOne(matrix.map(fromOne)));
    const [d, b] = [fromOne(Array.from(gradient, (g) => -g)), fromOne(new Array(2 * n).fill(-1))];
    return () => solveQP(D, d, A, b).solution.slice(1);
  };
}

const highsModule = await loadHighs();

/** The time includes reading the LP text, which is how this call takes a problem. */
export function highs(hessian) {
  const term = (value, name) => `${value < 0 ? '-' : '+'} ${Math.abs(value)} ${name}`;
  const quadratic = hessian.flatMap((row, i) =>
    row.slice(i).map((h, k) => (k ? term(2 * h, `x${i}*x${i + k}`) : term(h, `x${i}^2`))),
  );
  const bounds = hessian.map((_, i) => `-1 <= x${i} <= 1`);
  return ({ gradient }) => {
    const linear = Array.from(gradient, (g, i) => term(g, `x${i}`));
    const text = `Minimize\nobj: ${linear.join('\n')} + [ ${quadratic.join('\n')} ]/2\nSubject To\nBounds\n${bounds.join('\n')}\nEnd`;
    return () => {
      const { Columns } = highsModule.solve(text, { output_flag: false });
      return hessian.map((_, i) => Columns[`x${i}`].Primal);
    };
  };
}
