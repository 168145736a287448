#!/usr/bin/env node
const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`knx needs Node.js 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(3);
}

const argv = process.argv.slice(2);
require('./load.js').load('main', argv).main(argv);
