import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { available } from '../support/available.js';
import { mca, openMpi } from './launchers.js';

/** Hosts on a network of their own: each is a network namespace, with a host name and a folder for temporary files. */

const SUBNET = '192.168.77';
const nameOf = (host) => `gangwork-${process.pid}-${host}`;

function canMakeNamespaces() {
  const made = spawnSync('ip', ['netns', 'add', nameOf('probe')]).status === 0;
  if (made) spawnSync('ip', ['netns', 'delete', nameOf('probe')]);
  return made;
}

export const hasNamespaces = available(canMakeNamespaces(), 'network namespaces need root and iproute2');

/** The first host has the bridge, and runs the launcher. */
export function makeHosts(count) {
  const hosts = Array.from({ length: count }, (_, i) => i + 1);
  const folder = mkdtempSync(join(tmpdir(), 'gangwork-'));
  const ip = (host, words) => execFileSync('ip', ['-n', nameOf(host), ...words.split(' ')], { encoding: 'utf8' });
  const remove = () => {
    for (const host of hosts) spawnSync('ip', ['netns', 'delete', nameOf(host)]);
    rmSync(folder, { recursive: true, force: true });
  };
  try {
    for (const host of hosts) {
      execFileSync('ip', ['netns', 'add', nameOf(host)]);
      if (host === 1) ip(host, 'link add net type bridge');
      else {
        ip(host, `link add net type veth peer name port${host} netns ${nameOf(1)}`);
        ip(1, `link set port${host} master net up`);
      }
      ip(host, `address add ${SUBNET}.${host}/24 dev net`);
      for (const device of ['lo', 'net']) ip(host, `link set ${device} up`);
    }
  } catch (error) {
    remove();
    throw error;
  }

  // Open MPI calls this in the place of ssh, with a host's address and a command.
  const enter = join(folder, 'enter');
  const script = [
    '#!/bin/sh',
    'host=${1##*.}; shift',
    `export TMPDIR='${folder}'/$host; mkdir -p "$TMPDIR"`,
    `exec ip netns exec ${nameOf('$host')} unshare --uts --ipc sh -c "hostname host$host; $*"`,
  ];
  writeFileSync(enter, script.join('\n'), { mode: 0o755 });
  const network = [
    ...mca({ btl: 'self,tcp', btl_tcp_if_include: 'net', oob_tcp_if_include: 'net', mpi_yield_when_idle: '1' }),
    ...mca({ plm_rsh_agent: enter, plm_rsh_no_tree_spawn: '1' }),
    ...['--host', hosts.map((host) => `${SUBNET}.${host}`).join()],
  ];
  // The hosts share one machine's cores. A rank that took them for its own would spin while the others need them.
  const asNeighbours = ['env', `OMPI_COMM_WORLD_LOCAL_SIZE=${count}`];
  return {
    launcher: ['ip', 'netns', 'exec', nameOf(1), ...openMpi(count, network), ...asNeighbours],
    receivedBytes: (host) => JSON.parse(ip(host, '-json -stats link show net'))[0].stats64.rx.bytes,
    remove,
  };
}
