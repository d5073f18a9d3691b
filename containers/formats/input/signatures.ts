import { Refusal, unsupported } from '../refusal.js';

const HEAD_BYTES = 1024;

const UNPACK = 'unpack it first (only gzip is read directly)';
const EXPORT = 'export the edges as text or CSV';

/** The first bytes in hexadecimal, what they mark, and the remedy. */
const BINARY_SIGNATURES: [pattern: RegExp, what: string, remedy: string][] = [
  [
    /^504b0304.*(5b436f6e74656e745f5479706573|786c2f|6f70656e646f63756d656e74)/,
    'a spreadsheet or office document',
    EXPORT,
  ],
  [/^504b(0304|0506|0708)/, 'a zip archive', UNPACK],
  [/^fd377a585a00/, 'an xz file', UNPACK],
  [/^425a683[1-9](314159|177245)/, 'a bzip2 file', UNPACK],
  [/^28b52ffd/, 'a Zstandard file', UNPACK],
  [/^04224d18/, 'an LZ4 file', UNPACK],
  [/^377abcaf271c/, 'a 7z archive', UNPACK],
  [/^526172211a07/, 'a RAR archive', UNPACK],
  [/^.{512}007573746172/, 'a tar archive', 'extract the graph file first'],
  [/^d0cf11e0/, 'a spreadsheet or office document', EXPORT],
  [/^5041523115/, 'a Parquet file', EXPORT],
  [/^53514c69746520666f726d61742033/, 'an SQLite database', EXPORT],
  [/^934e554d5059/, 'a NumPy array', EXPORT],
  [/^89484446/, 'an HDF5 file', EXPORT],
  [/^4d41544c414220..2e30204d4154/, 'a MATLAB file', EXPORT],
  [/^255044462d/, 'a PDF document', EXPORT],
  [/^(89504e47|ffd8ff)/, 'an image', EXPORT],
  [/^(fffe0000|0000feff)/, 'UTF-32 text', 'save it as UTF-8'],
];

/** Checked before lines are split, since these formats often put everything on one line. */
const TEXT_SIGNATURES: [pattern: RegExp, what: string][] = [
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer, not the data it stands for (run "git lfs pull")'],
  [/^\/annex\/objects\//, 'a git-annex pointer, not the data it stands for (run "git annex get")'],
  [/^(?=<)[^]*<(!doctype html|html[\s>]|head>|body[\s>])/i, 'an HTML page, perhaps saved in place of a download'],
  [/^(?=<)[^]*<graphml/i, 'a GraphML file'],
  [/^(?=<)[^]*<gexf/i, 'a GEXF file'],
  [/^<(\?xml|!--|\w+ [\w:]+=|(\w+)>[^]*<\/)/i, 'an XML document'],
  [/^(\{\s*["}]|\[\s*[[{"\]]|\[\s*\d+\s*,)/, 'a JSON document'],
  [/^\{\\rtf/, 'a rich-text (RTF) document'],
];

export function refuseBinary(block: Buffer): void {
  const head = block.subarray(0, HEAD_BYTES);
  const hex = head.toString('hex');
  for (const [pattern, what, remedy] of BINARY_SIGNATURES) {
    if (pattern.test(hex)) throw new Refusal(`this is ${what}; ${remedy}`);
  }
  // A stray control character in text is left to the parser, which knows its line.
  const controls = head.filter((byte) => byte < 0x09 || (byte > 0x0d && byte < 0x20 && byte !== 0x1a)).length;
  if (controls > 1 && controls > head.length / 50) throw unsupported('binary data, not text');
}

export function refuseForeignText(block: Buffer): void {
  const head = block.toString('utf8', 0, HEAD_BYTES).trimStart();
  for (const [pattern, what] of TEXT_SIGNATURES) {
    if (pattern.test(head)) throw unsupported(what, 1);
  }
}
