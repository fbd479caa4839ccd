import { join } from 'node:path';
import ts6 from 'typescript';
import ts5 from 'typescript5';
import { describe, expect, it } from 'vitest';
import { ROOT } from '../support/node.js';

const FILE = join(import.meta.dirname, 'edited.ts');
const HEAD = `import type OpenAI from 'openai';
  import { delegate, facade, ref } from 'proxy-delegate';
  import { hooks, log, memoize, requireOrder, validate } from 'proxy-delegate/plugins';
  import { z } from 'zod';
  declare const openai: OpenAI;
  const users = { limit: 1, find: (id: number) => String(id), save() {} };
`;

/** An editor with one open file, in which `|` marks the place of interest. */
function editorOf(ts) {
  const { options } = ts.getParsedCommandLineOfConfigFile(
    join(ROOT, 'test/types/tsconfig.json'),
    {},
    ts.sys,
  );
  let [text, version] = ['', 0];
  const typeTests = ['core.ts', 'paths.ts'].map((name) => join(ROOT, 'test/types', name));
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getCompilationSettings: () => options,
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    getScriptFileNames: () => [FILE, ...typeTests],
    getScriptVersion: (file) => String(file === FILE ? version : 0),
    getScriptSnapshot: (file) =>
      ts.ScriptSnapshot.fromString(file === FILE ? text : (ts.sys.readFile(file) ?? '')),
  });
  const errorsIn = (file) =>
    service.getSemanticDiagnostics(file).map(({ start, messageText }) => ({
      start,
      message: ts.flattenDiagnosticMessageText(messageText, '\n'),
    }));
  function type(code) {
    [text, version] = [HEAD + code.replace('|', ''), version + 1];
    return HEAD.length + code.indexOf('|');
  }
  return {
    typeTestErrors: () => typeTests.flatMap(errorsIn),
    errors: (code) => ({ at: type(code), errors: errorsIn(FILE) }),
    completions: (code) =>
      service
        .getCompletionsAtPosition(FILE, type(code), {})
        .entries.map(({ name }) => name.replaceAll('"', '')),
  };
}

describe.each([
  ['TypeScript 6', ts6],
  ['TypeScript 5', ts5],
])('in an editor with %s', (_, ts) => {
  const editor = editorOf(ts);
  const deep = (plugin) => `delegate(openai, { deep: true, plugins: [${plugin}] });`;

  it('the type tests hold', () => expect(editor.typeTestErrors()).toEqual([]));

  it.each([
    [`hooks({ match: '|' })`, ['chat.completions.create', 'beta.threads.runs.create', 'chat.*']],
    [`log({ match: ['models.list', 'chat.comp|'] })`, ['chat.completions.create']],
    [`memoize({ invalidateOn: 'beta.threads.runs.steps.|' })`, ['beta.threads.runs.steps.list']],
    [`validate({ args: { '|': [] } })`, ['chat.completions.create']],
    [`validate({ result: { 'models.list': Boolean, | } })`, ['chat.completions.create']],
    [`requireOrder({ 'files.delete': ['|'] })`, ['files.create']],
    [`requireOrder({ | })`, ['files.create']],
  ])('paths complete in %s', (plugin, paths) => {
    expect(editor.completions(deep(plugin))).toEqual(expect.arrayContaining(paths));
  });

  it('the keys of omit complete', () => {
    expect(editor.completions(`delegate(users, { omit: ['|'] });`)).toContain('limit');
  });

  it('without deep, only the members of the target are offered', () => {
    const offered = editor.completions(`facade(users, { plugins: [hooks({ match: '|' })] });`);
    expect(offered.filter(Boolean).sort()).toEqual(['find', 'limit', 'save']);
  });

  it.each([
    [`delegate(users, { |plugin: [] }).find(1);`, /'plugins'/],
    [`delegate(users, { |deep: 'yes' }).find(1);`, /"live"/],
    [`delegate(users, { pick: [|'fnid'] }).find(1);`, /"find"/],
    [`delegate(users, { omit: [|'svae'] }).find(1);`, /"save"/],
    [`delegate(users, { plugins: [|log] }).find(1);`, /Plugin/],
    [`delegate(users, { plugins: [log({ |mach: 'find' })] }).find(1);`, /'match'/],
    [`delegate(users, { |slef: true, extend: { one: () => 1 } }).one();`, /'slef'/],
    [`delegate(users, { extend: (base) => ({ one: () => base.|fnid(1) }) }).one();`, /'fnid'/],
    [`delegate(ref(users, 'limit'), { |self: 1, extend: { up() { this.value++; } } });`, /boolean/],
    [`facade(users, { |deep: true }).find(1);`, /deep/],
    [`delegate(users, { strict: true, plugins: [hooks({ |match: 'fnid' })] }).find(1);`, /"find"/],
    [
      `delegate(users, { strict: true, plugins: [memoize({ |match: 'fnid', key: ([id]) => id })] });`,
      /"find"/,
    ],
    [
      `delegate(openai, { strict: true, plugins: [hooks({ |match: 'models.list' })] });`,
      /needs the option deep/,
    ],
    [
      `delegate(users, { strict: true, plugins: [validate({ args: { |fnid: [] } })] });`,
      /no such path/,
    ],
    [
      `delegate(users, { strict: true, plugins: [validate({ args: { find: [|z.string()] } })] });`,
      /number/,
    ],
    [
      `delegate(users, { strict: true, plugins: [validate({ props: { |limit: z.string() } })] });`,
      /StandardSchema<unknown, number>/,
    ],
  ])('there is one error, at the mistake, in %s', (code, words) => {
    const { at, errors } = editor.errors(code);
    expect(errors).toEqual([{ start: at, message: expect.stringMatching(words) }]);
    expect(errors[0].message).not.toMatch(/overload|Handle</);
  });
});
