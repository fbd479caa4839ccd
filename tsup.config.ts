import { defineConfig } from 'tsup';

export default defineConfig({
  entry: ['src/index.ts', 'src/plugins.ts', 'src/otel.ts', 'src/classes.ts', 'src/profiles.ts'],
  format: ['esm', 'cjs'],
  platform: 'neutral',
  target: 'es2022',
  clean: true,
  dts: {
    // The type of a composition names Disposable, which a user's `lib` may lack.
    banner: '/// <reference lib="esnext.disposable" />',
    // The type build sets `baseUrl`, which TypeScript 6 has deprecated.
    compilerOptions: { ignoreDeprecations: '6.0' },
  },
});
