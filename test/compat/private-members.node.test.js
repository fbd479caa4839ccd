// Each case is a text, which no compiler or formatter touches.

import { delegate } from 'proxy-delegate';
import { intercept, recast, required, singleton } from 'proxy-delegate/classes';
import { describe, expect, it } from 'vitest';
import { expectRefusal, recorder } from '../support/index.js';

const evaluate = (text, Base) => new Function('Base', `return (${text})`)(Base);

describe('the option self', () => {
  const wrap = (Class) => delegate(new Class(), { self: true });
  const withCode = (code) => evaluate(`class { me() { return [this] } other() { ${code} } }`);

  it.each([
    '__classPrivateFieldGet(this, _a)',
    '(0, tslib.__classPrivateFieldGet)(this, _a)',
    '_class_private_field_get(_this, _a)',
    '__privateMethod(this, _a)',
    '_assertClassBrand(_Own_brand, this, _a)',
    '_classPrivateFieldGet2(_a,this)',
    'n(this,ab,"f")',
    'n(this,ab,"m",c)',
  ])('is refused for a class that was compiled to %s', (code) => {
    expectRefusal(() => wrap(withCode(code)).me(), 'INVALID_ARGUMENT', /#private members/);
  });

  it('is refused where such code is in a method that is no part of the class', () => {
    const Old = evaluate('function Old() {}');
    Old.prototype.me = evaluate('function () { return __privateGet(this, _a) }');
    expectRefusal(() => wrap(Old).me(), 'INVALID_ARGUMENT', /#private members/);
  });

  it('is refused for a real #private member beside one that a comment names', () => {
    const Class = evaluate('class { #a; me() { /* this.#gone */ return this.#a } }');
    expectRefusal(() => wrap(Class).me(), 'INVALID_ARGUMENT', /#private members/);
  });

  it.each([
    'static #a; static get() { return this.#a }',
    'static  async  #a() {} run(type) { return type.#a() }',
    'static get() { return __privateGet(this, _a) }',
    'color = "#fff"',
    'run() { __privateGet(thistle, _a) }',
  ])('works for a class with %s', (body) => {
    const wrapper = wrap(evaluate(`class { is(other) { return this === other } ${body} }`));
    expect(wrapper.is(wrapper)).toBe(true);
  });
});

describe('a standard class decorator, where the statics stay in the class as written', () => {
  it.each([
    'static #a = 1; static read() { return this.#a }',
    'static  get  #a() { return 1 } static read() { return this.#a }',
    'static#a=1;static read(){return this.#a}',
  ])('lets a static method reach the #private member of %s', (body) => {
    const initializers = [];
    const context = { kind: 'class', name: 'A', addInitializer: (one) => initializers.push(one) };
    const Class = intercept(recorder('construct'))(evaluate(`class A { ${body} }`), context);
    for (const initialize of initializers) initialize.call(Class);
    expect(Class.read()).toBe(1);
  });
});

describe('a subclass of a singleton, however it is spaced', () => {
  function shares(body) {
    const Sub = evaluate(
      `class extends Base {${body}}`,
      singleton(function Base() {}),
    );
    return new Sub() === new Sub();
  }

  it.each([
    'static{}a(){}',
    'static  {}a(){}',
    'static*a(){}b(){}',
    'static[Symbol.iterator](){}b(){}',
    'static async*a(){}b(){}',
    'static\n a() {}\n b() {}',
    'async\t\ta(){}*\n\nb(){}',
    'static#a(){}b(){}',
    'static*#a(){}b(){}',
    'static async*#long  ()  {}b(){}',
    'static\nget\n\n#a()\n{}\nb(){}',
    'static *\n\n#a$() {}\nb(){}',
    'static a=`${1}`;static b=`${`${2}`}${3}`;c(){}',
  ])('shares its instance if its body is %s', (body) => expect(shares(body)).toBe(true));

  it.each([
    'static{}a=1',
    'static  {}a=1',
    'static*a(){}b=1',
    'static async*a(){}b=1',
    'static a(){}b=1',
    'static  get  a  ()  {}b=1',
    'static#a(){}b=1',
    'static  #long  ()  {}b=1',
    'static*#a(){}b=1',
    'static*  #a(){}b=1',
    'static get#a(){}b=1',
    'static  async  *  #a(){}b=1',
    'static a=`${1}`;b=1',
    'static a=`${1}${2}`\nb=1',
    'static a=`text`\nb=1',
    'static a="/*"\nb=1',
  ])('has instances of its own if its body is %s', (body) => expect(shares(body)).toBe(false));
});

describe('a member that is required', () => {
  const construct = (key, body) =>
    new (evaluate(`class extends Base {${body}}`, required(class {}, [key])))();

  it.each([
    ['$el', '$el = 1'],
    ['two words', 'constructor() { super(); this["two words"] ??= 1 }'],
  ])('may be named %s', (key, body) => expect(construct(key, body)[key]).toBe(1));

  it('is missed at once if its field has a $ in the name and no value', () => {
    expectRefusal(() => construct('$el', '$el'), 'MISSING_MEMBER');
  });
});

it('recast finds a minified private member that is used inside a template', () => {
  const Class = evaluate('class A{constructor(){s1.set(this,1)}a(){return`a${g(this,s1)}b`}}');
  expectRefusal(() => recast({}, Class), 'INVALID_ARGUMENT');
});
