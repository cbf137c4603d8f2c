// Chromium offers to install the page once, soon after it loads, so the offer is kept until the user wants it.

interface InstallOffer extends Event {
  prompt(): Promise<unknown>;
}

class Installer {
  offer = $state.raw<InstallOffer>();

  constructor() {
    addEventListener('beforeinstallprompt', (event) => (this.offer = event as InstallOffer));
    addEventListener('appinstalled', () => (this.offer = undefined));
  }

  async install(): Promise<void> {
    const { offer } = this;
    this.offer = undefined;
    await offer?.prompt();
  }
}

export const installer = new Installer();
