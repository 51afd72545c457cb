// Loads a part of the bundle with the bytecode that the build saved for it, which halves the start-up time.
// V8 refuses bytecode of other versions and flags, and the part is then compiled as usual.
const fs = require('node:fs');
const path = require('node:path');
const { Script } = require('node:vm');

const dist = path.join(__dirname, '../dist');
const loaded = new Map();

/** @param {string} name */
const bytecodeFile = (name) => path.join(dist, `bytecode-${process.version}-${process.platform}-${process.arch}`, name);

/**
 * @param {string} name
 * @param {Buffer} [cachedData]
 */
function compile(name, cachedData) {
  const filename = path.join(dist, `${name}.cjs`);
  const source = `(function (module, exports, require, __filename, __dirname, __load) {${fs.readFileSync(filename, 'utf8')}\n})`;
  return new Script(source, { filename, cachedData });
}

/** @param {string} name */
function load(name) {
  if (!loaded.has(name)) {
    const bytecode = fs.existsSync(bytecodeFile(name)) ? fs.readFileSync(bytecodeFile(name)) : undefined;
    const part = { exports: {} };
    compile(name, bytecode).runInThisContext()(part, part.exports, require, path.join(dist, `${name}.cjs`), dist, load);
    loaded.set(name, part.exports);
  }
  return loaded.get(name);
}

module.exports = { bytecodeFile, compile, load };
