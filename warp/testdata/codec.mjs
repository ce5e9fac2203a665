#!/usr/bin/env node
// Asks the real git-warp client about single values and messages. Reads a JSON array of strings
// from stdin and prints one answer for each.
//
//   WARP_PEER_DIR=<as for peer.mjs> node codec.mjs COMMAND
//
//   recode     CBOR in hex  ->  the same, decoded and encoded again
//   classify   a commit message  ->  "patch", "other", or "error" for a patch that cannot be read

import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const source = (path) => import(pathToFileURL(resolve(process.env.WARP_PEER_DIR, 'node_modules/@git-stunts/git-warp/src', path)).href);
const { default: codec } = await source('domain/utils/defaultCodec.js');
const { detectMessageKind, decodePatchMessage } = await source('domain/services/WarpMessageCodec.js');

const commands = {
  // The client decodes a Uint8Array. From a Buffer, bytes would come back as a Buffer.
  recode: (hex) => Buffer.from(codec.encode(codec.decode(new Uint8Array(Buffer.from(hex, 'hex'))))).toString('hex'),
  classify(message) {
    if (detectMessageKind(message) !== 'patch') return 'other';
    try {
      return decodePatchMessage(message).encrypted ? 'error' : 'patch';
    } catch {
      return 'error';
    }
  },
};
console.log(JSON.stringify(JSON.parse(readFileSync(0, 'utf8')).map(commands[process.argv[2]])));
