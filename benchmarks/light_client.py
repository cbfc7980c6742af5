"""A client that speaks Streamlit's websocket protocol, at a small part of a browser's cost."""

import asyncio
import time

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import connect

# The page's timer for noticing a reconnection, which is not a sign of unfinished work.
_LONGEST_POLL = 60


class LightClient:
    """Each action returns the seconds until the page is finished, with no progress left to poll."""

    def __init__(self, url):
        self._url = url
        self._page = ""
        self._elements = {}  # by place on the page: the element, and the fragment that drew it
        self._values = {}
        self._cached = {}
        self._polls = {}
        self.errors = []

    async def open(self, page):
        start = time.perf_counter()
        address = f"{self._url.replace('http', 'ws', 1)}/_stcore/stream"
        self._socket = await connect(
            address, subprotocols=["streamlit"], origin=self._url, max_size=None, proxy=None
        )
        await self._run(page_name=page)
        return time.perf_counter() - start

    async def close(self):
        await self._socket.close()

    async def click(self, label):
        button, fragment = self.find("button", label)
        return await self._run(WidgetState(id=button.id, trigger_value=True), fragment_id=fragment)

    async def slide(self, share):
        """Move the page's first slider to that share of its length."""
        slider, fragment = self.find("slider")
        state = self._values[slider.id] = WidgetState(id=slider.id)
        state.string_array_value.data.append(
            slider.options[round(share * (len(slider.options) - 1))]
        )
        return await self._run(fragment_id=fragment)

    def find(self, kind, label=None):
        for element, fragment in map(self._elements.get, sorted(self._elements)):
            if element.WhichOneof("type") == kind and label in (None, getattr(element, kind).label):
                return getattr(element, kind), fragment
        raise LookupError(f"The page has no {kind} {label or ''}")

    @property
    def texts(self):
        """The main area's headings and paragraphs, as Markdown."""
        return [
            getattr(element, kind).body
            for place, (element, _) in sorted(self._elements.items())
            if place[0] == 0 and (kind := element.WhichOneof("type")) in ("heading", "markdown")
        ]

    async def _run(self, *triggers, **fields):
        start = time.perf_counter()
        await self._ask(triggers, fields)
        while self._polls:
            fragment, interval = min(self._polls.items(), key=lambda poll: poll[1])
            await asyncio.sleep(interval)
            await self._ask((), {"fragment_id": fragment, "is_auto_rerun": True})
        return time.perf_counter() - start

    async def _ask(self, triggers, fields):
        request = BackMsg()
        state = request.rerun_script
        state.page_script_hash = self._page
        for name, value in fields.items():
            setattr(state, name, value)
        state.widget_states.widgets.extend([*self._values.values(), *triggers])
        state.cached_message_hashes.extend(self._cached)
        await self._socket.send(request.SerializeToString())
        while not self._take(ForwardMsg.FromString(await self._socket.recv())):
            pass

    def _take(self, message):
        """Note one message of the server's, and say whether it ends the run."""
        place = tuple(message.metadata.delta_path)
        if message.ref_hash:
            message = self._cached[message.ref_hash]
        elif message.metadata.cacheable:
            self._cached[message.hash] = message
        match message.WhichOneof("type"):
            case "navigation":  # the whole page is being drawn
                self._elements.clear()
                self._polls.clear()
                self._page = message.navigation.page_script_hash
            case "auto_rerun" if message.auto_rerun.interval < _LONGEST_POLL:
                self._polls[message.auto_rerun.fragment_id] = message.auto_rerun.interval
            case "stop_auto_rerun":
                for fragment in message.stop_auto_rerun.fragment_ids:
                    self._polls.pop(fragment, None)
            case "delta" if message.delta.HasField("new_element"):
                element = message.delta.new_element
                self._elements[place] = element, message.delta.fragment_id
                if element.HasField("exception") or element.alert.format == element.alert.ERROR:
                    self.errors.append(element.exception.message or element.alert.body)
            case "script_finished":
                return message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN
        return False
