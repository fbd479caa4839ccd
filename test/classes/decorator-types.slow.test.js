import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { ROOT } from '../support/node.js';

it('intercept has exact types under experimentalDecorators', () => {
  const file = join(ROOT, 'test/types/intercept.ts');
  const { options } = ts.getParsedCommandLineOfConfigFile(
    join(ROOT, 'tsconfig.json'),
    { experimentalDecorators: true },
    ts.sys,
  );
  const program = ts.createProgram([file], options);
  const errors = program.getSemanticDiagnostics(program.getSourceFile(file));
  expect(
    errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n')),
  ).toEqual([]);
});
