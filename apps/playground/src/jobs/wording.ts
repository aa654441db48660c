/** A longer flag comes before any that it begins with. */
const FIELDS: Readonly<Record<string, string>> = {
  'sample-time': 'a sample time',
  'time-unit': 'a time unit',
  time: 'the role "time"',
  episode: 'the role "episode"',
  separator: 'a separator',
  resample: 'a step to resample at',
  'predictor auto': 'the predictor "automatic"',
  auto: 'automatic delays',
  'keep-spikes': '"keep" for the spikes',
};

const FLAG = new RegExp(`(?<= )--(${Object.keys(FIELDS).join('|')})\\b`, 'g');

/** The libraries' advice names the command's flags. Here they are fields of the form. */
export function withoutFlags(message: string): string {
  return message.replace(FLAG, (_, flag: string) => FIELDS[flag]);
}
