// The wording of the settings that are chosen from a list.

export const CHOICES = {
  network: {
    title: 'Network',
    description: 'Each network has its own stored chain, which switching leaves alone.',
    options: [
      ['mainnet', 'Mainnet'],
      ['testnet4', 'Testnet4'],
      ['testnet3', 'Testnet3'],
      ['signet', 'Signet'],
      ['regtest', 'Regtest'],
      ['demo', 'Offline demo'],
    ],
  },
  light: {
    title: 'Mode',
    description:
      'A full node verifies everything. Light mode verifies headers, and fetches only the blocks that touch a watched address.',
    options: [
      [false, 'Full node'],
      [true, 'Light'],
    ],
  },
  assume: {
    title: 'Scripts',
    description: 'Assuming that old scripts are valid saves most of the work. Every other rule is still checked.',
    options: [
      ['nothing', 'Check every script'],
      ['default', 'Assume as Core does'],
      ['block', 'Assume up to a block…'],
    ],
  },
  blockFilters: {
    title: 'Compact filters',
    description: 'Build a BIP158 filter for each block, and serve them to light clients.',
    options: [
      [false, 'Off'],
      [true, 'Build and serve'],
    ],
  },
} as const;
