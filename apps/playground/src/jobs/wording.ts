const FIELDS: Readonly<Record<string, string>> = {
  'sample-time': 'a sample time',
  time: 'the role "time"',
  episode: 'the role "episode"',
};

/** The log reader's advice names the command's flags. Here they are fields of the form. */
export function withoutFlags(message: string): string {
  return message.replace(/(?<= )--(sample-time|time|episode)\b/g, (_, flag: string) => FIELDS[flag]);
}
