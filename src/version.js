// A bundler keeps only this field of package.json. The file is JavaScript because TypeScript allows no
// named import from JSON under NodeNext, and a default import would bundle every field.
export { version as VERSION } from '../package.json';
