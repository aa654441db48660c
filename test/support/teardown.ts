const actions: (() => unknown)[] = [];

/** `afterAll` for a shared module, which is loaded once and serves many test files. */
export const afterFile = (action: () => unknown) => actions.push(action);

export async function tearDown() {
  for (const action of actions.splice(0).reverse()) await action();
}
