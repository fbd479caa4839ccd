// The class tools read source text, so each case here is a text, which no compiler or formatter touches.

import { delegate } from 'proxy-delegate';
import { intercept, recast, required, singleton } from 'proxy-delegate/classes';
import { describe, expect, it } from 'vitest';
import { expectRefusal } from '../support/index.js';

const evaluate = (text, scope = {}) =>
  new Function(...Object.keys(scope), `return (${text})`)(...Object.values(scope));

function codeOfRefusal(action) {
  try {
    action();
  } catch (error) {
    return error.code ?? error;
  }
}

describe('a subclass of a singleton', () => {
  function shares(text) {
    const Base = singleton(function Base() {});
    const helpers = { _super: Base, check() {}, up: (self, _, args) => Base.apply(self, args) };
    const Sub = evaluate(text, { Base, ...helpers, ns: helpers });
    Object.setPrototypeOf(Sub.prototype, Base.prototype);
    return new Sub() === new Sub();
  }
  const withBody = (body) => `class extends Base {${body}}`;

  it.each([
    'a(){}b(){}',
    ' async  load ( a = [1, (2)] )  { this.a = 1 } ; ',
    'get  size() {} set size(n) {} *  items() {} async *pages() {}',
    'static  make () {} static{ } static  { this.a = 1 }',
    '[Symbol.iterator]() {} "two words"() {} constructors() {}',
    'static  async  #load () {} static * #items() {} static get #size() {} static#a(){}',
    'static a = 1; static  bc =\n 2\n static d = () =>\n 3',
    '// constructor() { }\n a() {}',
    '/* a = 1;\n } */ a() {}',
    "a() { return \"}\" + '{ \\' {' }",
    'a() { return `} \\` ${ { b: `{` }.b } {` }',
    'a() { return /}[/}]\\/}/ }',
    'a(b) { b =  /[\\]/}}]/; return b / 2 } c(b) { return b / 2 }',
  ])('shares its instance if its body is %s', (body) => expect(shares(withBody(body))).toBe(true));

  it.each([
    'a = 1',
    'a() {} b',
    'constructor() { super() }',
    '"constructor"() { super() }',
    "'constructor'() { super() }",
    '#a() {}',
    'static a = 1; b = 2',
    'static a = 1\n b = 2',
    'static a = 1 // one\n b = 2',
    'static a = 1 /* one\n */ b = 2',
    'statics = 1',
    'a = function () {}',
    'a=()=>{}',
    'get\n#a() {}',
  ])('has instances of its own if its body is %s', (body) => {
    expect(shares(withBody(body))).toBe(false);
  });

  it.each([
    'function Sub() { return _super !== null && _super.apply(this, arguments) || this; }',
    'function(){return _super.apply(this,arguments)}',
    'function Sub() { ns.check(this, Sub); return ns.up(this, Sub, arguments); }',
    'function Sub(){return ns.check(this,Sub),up(this,Sub,arguments)}',
  ])('shares its instance if it was compiled to %s', (text) => expect(shares(text)).toBe(true));

  it('has instances of its own if its compiled constructor does more', () => {
    expect(shares('function(){var a=_super.apply(this,arguments);a.b=1;return a}')).toBe(false);
  });
});

describe('a static method of a guarded class', () => {
  function runsOnRealClass(code) {
    const text = `class { static #n; static who(given) { if (given) { ${code} } return this === real() } }`;
    const Class = evaluate(text, { real: () => Class });
    return singleton(Class).who();
  }

  it.each([
    'this.#n',
    'this?.#n',
    'const self  =  this ; self.#n',
    'var me=this,b=me.#n',
    '__classPrivateFieldGet(this, _a)',
    '(0, lib.__classPrivateFieldSet)(_this, _a)',
    '_class_private_field_get(this, _a)',
    '_assertClassBrand(Klass, this, _n)',
    'helper(this,store,"f")',
    'ab(this,cd)',
    'ab(cd,this,1)',
  ])('runs on the real class if it has %s', (code) => expect(runsOnRealClass(code)).toBe(true));

  it.each([
    '"this.#n"',
    '/* this.#n */',
    'given.self = this; self.#n',
    'const self = this.other; self.#n',
    'given.ab(this,cd)',
    'helper(this,cd)',
    'ab(this,12)',
    'let cd=1;ab(this,cd)',
  ])('runs on the guarded class if it has %s', (code) => expect(runsOnRealClass(code)).toBe(false));
});

describe('recast', () => {
  const outcome = (body) => codeOfRefusal(() => recast({}, evaluate(`class  Sub {${body}}`)));

  it.each([
    'constructor(){st.set(this,1)}a(){return g(this,st)}',
    'constructor(){st.add(this)}a(){return g(st,this)}',
    'constructor(){i(this,st,1)}a(){return g(this,st)}',
    '#abc;a(){return this?.#abc}',
    '#a;a(other){return other.#a}',
  ])('refuses a class with private members as in %s', (body) => {
    expect(outcome(body)).toBe('INVALID_ARGUMENT');
  });

  it.each([
    'a(){return g(this,st)}',
    'constructor(){i(this,Sub)}a(){return g(this,Sub)}',
    'constructor(){st.set(this,1)}a(st){return g(this,st)}',
    'constructor(){st.set(this,1)}a(st,b){return g(this,st)}',
    'static #a;static b(){return this.#a}',
    'static  async  *  #a(){};a(){return "this.#a"}',
    'static get #ab(){};a(){return Sub.#ab}',
  ])('takes a class with none as in %s', (body) => expect(outcome(body)).toBeUndefined());
});

describe('a refusal of a decorated method', () => {
  async function arrivalFrom(text) {
    const refuse = { call: () => JSON.parse('') };
    const method = intercept(refuse)(evaluate(text), { kind: 'method', name: 'load' });
    try {
      return method().catch(() => 'rejected');
    } catch {
      return 'thrown';
    }
  }

  it.each([
    'return __awaiter(this, void 0, void 0, function* () {})',
    'return (0, tslib.__awaiter)(this, arguments, void 0, function () {})',
    'return(0,t.a)(void 0,void 0,void 0,(function(){}))',
    'return __async(this, null, function  * () {})',
    'return a(null,null,(function*(){}))',
    'return _asyncToGenerator(a)()',
    'return _async_to_generator(a)()',
    'return n.ab(function*(){})()',
    ' return _load2.apply(this, arguments); ',
    'return _load.apply(this, arguments);',
  ])('is a rejection if the method was async, as with %s', async (body) => {
    expect(await arrivalFrom(`function load(a, b) {${body}}`)).toBe('rejected');
  });

  it.each([
    'return run(this, null, function () {})',
    'return _other.apply(this, arguments);',
    'const inner = () => { return __async(this, null, function* () {}) }',
    '// return _asyncToGenerator(a)()\n',
  ])('is thrown if the method has only %s', async (body) => {
    expect(await arrivalFrom(`function load() {${body}}`)).toBe('thrown');
  });
});

describe('a subclass of a class that requires a member', () => {
  function construct(body, Base = class {}) {
    const define = (object, key, value) => Reflect.set(object, key, value?.value ?? value);
    const scope = { Base: required(Base, ['title']), define, key: 'title' };
    return new (evaluate(`class extends Base {${body}}`, scope))();
  }

  it.each([
    '',
    'title',
    'a() {}title ;b = 1',
    'a = 1\n  title  =  undefined \n b = 1',
    'title=void 0',
    'subtitle = 1; titles = 2',
    'constructor() { super(...arguments); define(this, "title") }',
    'constructor(...a) { super(...a); define(this,"title",void 0) }',
    "constructor() { super(...arguments); define(this, 'title', { a: 1, value: void 0 }) }",
    'a = () => {}',
  ])('is refused at once if its body is %s', (body) => {
    expectRefusal(() => construct(body), 'MISSING_MEMBER', /it lacks "title"/);
  });

  it.each([
    'title = "a"',
    '[key]  =  "a"',
    'title; constructor() { super(...arguments); this.title = "a" }',
    'title; constructor() { super(...arguments); this["title"]="a" }',
    'title; constructor() { super(...arguments); this[key] = "a" }',
    'title; constructor() { super(...arguments); this[key]="a" }',
    'title; constructor() { super(...arguments); Object.assign(this, { [key]: "a" }) }',
    'title; constructor() { super(); define(this, key, "a") }',
    'constructor() { super(...arguments); define(this, "title", "a") }',
    'constructor() { super(); this.title ??= "a" }',
    'constructor() { super(); this.title = this.title || "a" }',
    'constructor() { super(); this.name() } name() { this.title ||= "a" }',
    'constructor() { super(); this.title = undefined; this.title = "a" }',
  ])('is built if its body is %s', (body) => expect(construct(body).title).toBe('a'));

  it.each([
    'constructor() { super(); this.a = this.title; this.title = "a" }',
    'constructor() { super(); this.title = undefined }',
  ])('is refused on the way if its body is %s', (body) => {
    expectRefusal(() => construct(body), 'MISSING_MEMBER');
  });
});

it('the option self leaves a method on the real object where it calls a built-in through super', () => {
  const scope = { _superGet: (map) => Map.prototype.has.call(map, 1) };
  const Class = evaluate('class extends Map { a() { return _superGet(this) } }', scope);
  expect(delegate(new Class([[1, 2]]), { self: true }).a()).toBe(true);
});
