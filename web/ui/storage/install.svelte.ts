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

  /** An offer can be used once. The session asks for persistence when the app is installed. */
  install(): void {
    void this.offer?.prompt();
    this.offer = undefined;
  }
}

export const installer = new Installer();
