import './styles/tokens.css';
import './styles/base.css';
import './styles/controls.css';
import './styles/layout.css';
import { mount } from 'svelte';
import App from './App.svelte';

// Loading the modules has started the node. Drawing is a task of its own, so that neither is a long one.
setTimeout(() => mount(App, { target: document.body }));
