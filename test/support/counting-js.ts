// Rewrites TypeScript so that it counts its floating-point operations. A number read from a
// Float64Array is boxed, and so is all that is computed from it, which tells data from index arithmetic.
import { transformSync } from 'esbuild';
import ts from 'typescript';

const { factory, SyntaxKind } = ts;
const ARITHMETIC = {
  '+': 'add',
  '-': 'subtract',
  '*': 'multiply',
  '/': 'divide',
  '%': 'remainder',
  '**': 'power',
};

class Real {
  constructor(value) {
    this.value = value;
  }
  valueOf() {
    return this.value;
  }
}
const plain = (x) => (x instanceof Real ? x.value : x);
const isReal = (x) => x instanceof Real || (typeof x === 'number' && !Number.isInteger(x));
const COSTS = { min: 0, max: 0, abs: 0, sqrt: 1, exp: 20, log: 20, sin: 20, cos: 20 };

function counted(a, b, result, cost) {
  if (!counter.on || !(isReal(a) || isReal(b) || isReal(result))) return result;
  counter.flops += cost;
  return new Real(result);
}

export const counter = {
  on: false,
  flops: 0,
  plain,
  get: (list, i) => (counter.on && list instanceof Float64Array ? new Real(list[i]) : list[i]),
  // V8 throws a function's optimised code away each time that it stores a box in a typed array.
  set(list, i, x) {
    if (list instanceof Float64Array) list[i] = plain(x);
    else list[i] = x;
    return x;
  },
  negate: (x) => (x instanceof Real ? new Real(-x) : -x),
  // A method for each operator, so that the engine can inline it.
  add: (a, b) => counted(a, b, plain(a) + plain(b), 1),
  subtract: (a, b) => counted(a, b, plain(a) - plain(b), 1),
  multiply: (a, b) => counted(a, b, plain(a) * plain(b), 1),
  divide: (a, b) => counted(a, b, plain(a) / plain(b), 1),
  remainder: (a, b) => counted(a, b, plain(a) % plain(b), 1),
  power: (a, b) => counted(a, b, plain(a) ** plain(b), 20),
  math(name, cost, result) {
    if (!counter.on) return result;
    if (cost === null) throw new Error(`the step calls Math.${name}, which has no agreed cost`);
    counter.flops += cost;
    return new Real(result);
  },
};

function transformer(context) {
  const member = (name) =>
    factory.createPropertyAccessExpression(factory.createIdentifier('__counter'), name);
  const call = (method, ...args) => factory.createCallExpression(member(method), undefined, args);
  const text = factory.createStringLiteral;
  const descend = (node) => ts.visitEachChild(node, visit, context);

  const hasFunction = (node) => ts.isFunctionLike(node) || ts.forEachChild(node, hasFunction);
  let isWithinChoice = false;

  /** While the counter is off, an expression runs as it was written. That makes the set-up of a design much quicker. */
  function visit(node) {
    if (isWithinChoice || !ts.isBinaryExpression(node) || hasFunction(node)) return rewrite(node);
    isWithinChoice = true;
    const counting = rewrite(node);
    isWithinChoice = false;
    return factory.createConditionalExpression(member('on'), undefined, counting, undefined, node);
  }

  function rewrite(node) {
    if (ts.isBinaryExpression(node)) {
      const { left, right, operatorToken } = node;
      const operator = ts.tokenToString(operatorToken.kind);
      const compute = (name) => call(ARITHMETIC[name], visit(left), visit(right));
      if (operator in ARITHMETIC) return compute(operator);
      if (operator === '===' || operator === '!==') {
        return factory.createBinaryExpression(
          call('plain', visit(left)),
          operatorToken,
          call('plain', visit(right)),
        );
      }
      if (operatorToken.kind < SyntaxKind.FirstAssignment || operatorToken.kind > SyntaxKind.LastAssignment)
        return descend(node);
      const base = operator.slice(0, -1);
      if (base && !(base in ARITHMETIC))
        return factory.createBinaryExpression(left, operatorToken, visit(right));
      const value = base ? compute(base) : visit(right);
      return ts.isElementAccessExpression(left)
        ? call('set', left.expression, left.argumentExpression, value)
        : factory.createAssignment(left, value);
    }
    if (ts.isTypeOfExpression(node) && ts.isIdentifier(node.expression))
      return factory.createTypeOfExpression(call('plain', node.expression));
    if (ts.isPrefixUnaryExpression(node) && node.operator === SyntaxKind.MinusToken)
      return call('negate', visit(node.operand));
    if (ts.isElementAccessExpression(node) && !ts.isOptionalChain(node))
      return call('get', visit(node.expression), visit(node.argumentExpression));
    if (ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression)) {
      const owner = node.expression.expression.text;
      // The call stays in place: through a rest parameter, the audit takes a quarter longer.
      if (owner === 'Math') {
        const name = node.expression.name.text;
        const cost = name in COSTS ? factory.createNumericLiteral(COSTS[name]) : factory.createNull();
        const unboxed = node.arguments.map((each) =>
          ts.isSpreadElement(each) ? visit(each) : call('plain', visit(each)),
        );
        return call(
          'math',
          text(name),
          cost,
          factory.createCallExpression(node.expression, undefined, unboxed),
        );
      }
      if (owner === 'Number')
        return factory.createCallExpression(node.expression, undefined, [
          call('plain', visit(node.arguments[0])),
        ]);
    }
    return descend(node);
  }
  return descend;
}

export function countingJs(source) {
  const compilerOptions = { target: 'ES2022', module: 'ESNext' };
  const javascript = transformSync(source, { loader: 'ts', target: 'es2022' }).code;
  return ts.transpileModule(javascript, { compilerOptions, transformers: { before: [transformer] } })
    .outputText;
}
