// Finds the channels that carry RTP and gives each the hook. It also has the dialplan's Voxmend() and VOXMEND().
#ifndef VOXMEND_ASTERISK_CHANNELS_H
#define VOXMEND_ASTERISK_CHANNELS_H

int watch_channels(void);
void stop_watching_channels(void);

#endif
