// The entry of the worker that trains on one plant and then runs it.
import { builtInStudies, designController, identify } from '@kmpc/closed-loop';
import { fitFacts, layoutOf, reviseStudy, searchFacts } from '@kmpc/closed-loop/internal';
import { messageOf } from '@kmpc/core';
import { serializeModel } from '@kmpc/edmd';
import { applySettings, describeDesign } from '../controller/study.js';
import { registry } from '../registry.js';
import { PRESETS } from './plants.js';
import type { Command, LiveEvent } from './protocol.js';
import { createRunner } from './runner.js';

const send = (event: LiveEvent): void => postMessage(event);

async function train(name: string, wanted?: number): Promise<(command: Command) => void> {
  const builtIn = builtInStudies[name];
  const ofStudy = builtIn.data?.trajectories ?? 0;
  const trajectories = wanted ?? ofStudy;
  const searches = builtIn.fit?.auto;
  const study = searches ? builtIn : { ...builtIn, data: { ...builtIn.data, trajectories } };
  const report = (share?: number): void =>
    send(
      searches
        ? { type: 'searching', report: 'this takes some seconds' }
        : { type: 'training', trajectories, ofStudy, share },
    );
  report();
  const identified = await identify(study, {
    registry,
    // One more share for the regression, which follows the last trajectory.
    onProgress: searches ? undefined : (_, done, total) => report(done / (total + 1)),
    onSearchRound: (text) => send({ type: 'searching', report: text }),
  });
  // The page asks for the real design. This one only fills in the bounds and limits.
  const shortest = reviseStudy(study, { horizon: 1 }, registry);
  const draft = designController(shortest, identified, registry);
  const { plant, model, fit, search } = draft;
  if (!plant || !fit) throw new Error(`the study ${name} has no plant to learn from`);
  const runner = createRunner({ plant, model }, study.simulation ?? {}, PRESETS[name], send);
  send({
    type: 'trained',
    trained: {
      study,
      layout: layoutOf(draft),
      facts: [...(search ? searchFacts(search) : []), ...fitFacts(fit)],
      warnings: fit.warnings,
      modelFile: serializeModel(model),
    },
  });

  return (command) => {
    if (command.type === 'steer') runner.steer(command.levels, command.running);
    if (command.type === 'kick') runner.kick();
    if (command.type !== 'design') return;
    try {
      const changed = applySettings(study, command.settings);
      const [design, replica] = [0, 1].map(() => designController(changed, identified, registry));
      runner.use(design.controller, replica.controller);
      send({ type: 'designed', designed: describeDesign(design) });
    } catch (error) {
      send({ type: 'refused', message: messageOf(error) });
    }
  };
}

let obey: ((command: Command) => void) | undefined;

addEventListener('message', async ({ data }: MessageEvent<Command>) => {
  try {
    if (data.type === 'train') obey = await train(data.name, data.trajectories);
    else obey?.(data);
  } catch (error) {
    send({ type: 'failed', message: messageOf(error) });
  }
});
